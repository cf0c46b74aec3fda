// The fill-reducing order that all shifts of a pencil share.
#pragma once

#include "linsolve/ordering/elimination.hpp"

namespace lrme {

// Tries orderings from the cheapest up, while the factorisations promise to repay the next one's time.
Elimination choose_ordering(const MergedPencil& pencil, const Pattern& graph);

// The totals that a good dissection would leave, from those of minimum degree.
Elimination hoped_from_dissection(const Pattern& graph);

}  // namespace lrme
