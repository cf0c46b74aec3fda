#include "linsolve/ordering/elimination.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace lrme {
namespace {

// Liu, "A compact row storage scheme for Cholesky factors using elimination trees" (1986).
std::vector<int> elimination_tree(const Pattern& graph, const std::vector<int>& order) {
  const std::vector<int> step = inverse_permutation(order);
  std::vector<int> parent(order.size(), -1);
  std::vector<int> ancestor(order.size(), -1);
  for (int j = 0; j < graph.size(); ++j) {
    for (const int neighbour : graph.row(order[j])) {
      for (int i = step[neighbour]; i >= 0 && i < j;) {
        const int next = std::exchange(ancestor[i], j);
        if (next < 0) parent[i] = j;
        i = next;
      }
    }
  }
  return parent;
}

int find_set(std::vector<int>& link, int i) {
  while (link[i] != i) i = link[i] = link[link[i]];
  return i;
}

// Row i of L is a subtree with root i. Weights of +1 at its leaves, and -1 where successive leaves' paths
// meet and at the root, sum to the column counts: Gilbert, Ng and Peyton, "An efficient algorithm to compute
// row and column counts for sparse Cholesky factorization" (1994).
std::vector<int> column_counts(const Pattern& graph, const Elimination& tree) {
  const int n = graph.size();
  const std::vector<int> step = inverse_permutation(tree.order);
  std::vector<int> count(n);
  std::vector<int> last_seen(n, -1);
  std::vector<int> link(n);
  std::iota(link.begin(), link.end(), 0);
  for (int j = 0; j < n; ++j) {
    for (const int neighbour : graph.row(tree.order[j])) {
      const int i = step[neighbour];
      if (i < j) continue;
      const int previous = std::exchange(last_seen[i], j);
      ++count[j];
      --count[previous < 0 ? i : find_set(link, previous)];
    }
    if (tree.parent[j] >= 0) link[j] = tree.parent[j];
  }
  for (int j = 0; j < n; ++j) {
    if (tree.parent[j] >= 0) count[tree.parent[j]] += count[j];
  }
  return count;
}

}  // namespace

std::vector<int> inverse_permutation(const std::vector<int>& permutation) {
  std::vector<int> inverse(permutation.size());
  for (int i = 0; i < std::ssize(permutation); ++i) inverse[permutation[i]] = i;
  return inverse;
}

std::vector<int> postorder_positions(const std::vector<int>& parent) {
  const int n = static_cast<int>(parent.size());
  std::vector<int> size(n, 1);
  for (int j = 0; j < n; ++j) {
    if (parent[j] >= 0) size[parent[j]] += size[j];
  }
  // Each node takes the last free range of its parent's, and the last place in that range.
  std::vector<int> position(n);
  std::vector<int> free_end(n);
  int roots_end = n;
  for (int j = n - 1; j >= 0; --j) {
    int& end = parent[j] < 0 ? roots_end : free_end[parent[j]];
    position[j] = free_end[j] = end - 1;
    end -= size[j];
  }
  return position;
}

Elimination eliminate(const Pattern& graph, const std::vector<int>& order) {
  const std::vector<int> parent = elimination_tree(graph, order);
  const std::vector<int> position = postorder_positions(parent);
  Elimination tree{std::vector<int>(order.size()), std::vector<int>(order.size()), {}};
  for (int j = 0; j < graph.size(); ++j) {
    tree.order[position[j]] = order[j];
    tree.parent[position[j]] = parent[j] < 0 ? -1 : position[parent[j]];
  }
  tree.below = column_counts(graph, tree);
  for (const double count : tree.below) {
    tree.entries += count;
    tree.updates += count * count;
  }
  return tree;
}

}  // namespace lrme
