// The fill-reducing order that all shifts of a pencil share.
#pragma once

#include "linsolve/ordering/elimination.hpp"

namespace lrme {

// Tries orderings from the cheapest up, while the predicted saving in the factorisations exceeds the next
// one's time.
Elimination choose_ordering(const MergedPencil& pencil, const Pattern& graph);

// The totals that a good dissection would leave, from those of minimum degree.
Elimination expected_from_dissection(const MergedPencil& pencil);

}  // namespace lrme
