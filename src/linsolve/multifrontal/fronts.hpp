// The symbolic half of the multifrontal method. A front is a dense matrix whose first rows and columns, the
// pivots, are eliminated; what remains on the others, its border, is added into the parent front.
#pragma once

#include "linsolve/ordering/elimination.hpp"

namespace lrme {

// Pivots are eliminated in panels of at most this many.
constexpr int panel_size = 64;

// A panel's factors: the inverse of its pivots x pivots block, and two couplings of rest x pivots.
struct Panel {
  int first = 0;  // in its front
  int pivots = 0;
  int rest = 0;
  Index inverse_start = 0;
  Index coupling_start = 0;
};

struct Front {
  int first = 0;  // the step of the first pivot
  int pivots = 0;
  int border = 0;
  int parent = -1;
  int last_child = -1;
  int previous_sibling = -1;
  int panels_start = 0;
  int entries_start = 0;
  Index border_start = 0;

  [[nodiscard]] int size() const { return pivots + border; }
};

// An entry of the pencil, at its place in a front. A symmetric pencil fills the upper triangles only.
struct FrontEntry {
  int row = 0;
  int col = 0;
  ValuePair value;
};

struct FrontTree {
  FrontTree(const MergedPencil& pencil, const Pattern& graph, const Elimination& tree);

  [[nodiscard]] int count() const { return static_cast<int>(fronts.size()) - 1; }
  [[nodiscard]] std::span<const Panel> panels_of(int s) const {
    return {panels.data() + fronts[s].panels_start, panels.data() + fronts[s + 1].panels_start};
  }
  [[nodiscard]] std::span<const FrontEntry> entries_of(int s) const {
    return {entries.data() + fronts[s].entries_start, entries.data() + fronts[s + 1].entries_start};
  }

  bool symmetric = false;
  std::vector<Front> fronts;  // in postorder, and one more that ends the ranges
  std::vector<Panel> panels;
  std::vector<FrontEntry> entries;
  std::vector<int> unknowns;         // of each step
  std::vector<int> border_unknowns;  // of each border, in the order of their steps
  std::vector<int> border_places;    // where the same rows lie in the parent
  Index inverse_size = 0;            // scalars
  Index coupling_size = 0;
};

}  // namespace lrme
