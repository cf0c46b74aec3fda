// What eliminating the vertices of a graph in a given order fills in.
#pragma once

#include "linsolve/direct/pattern.hpp"

namespace lrme {

// Indexed by elimination step. The steps are in postorder: each subtree is a range that ends with its root.
struct Elimination {
  std::vector<int> order;   // the vertex of each step
  std::vector<int> parent;  // in the elimination tree, or -1
  std::vector<int> below;   // the entries of L below the diagonal
  double entries = 0;       // the sum of `below`
  double updates = 0;       // the sum of its squares: the multiplications of an LU factorisation
};

// Rearranges the order into a postorder, which changes no fill. The time is nearly linear in the edges.
Elimination eliminate(const Pattern& graph, const std::vector<int>& order);

// The positions of a forest's nodes in a postorder. Parents come after their children; roots have parent -1.
std::vector<int> postorder_positions(const std::vector<int>& parent);

std::vector<int> inverse_permutation(const std::vector<int>& permutation);

}  // namespace lrme
