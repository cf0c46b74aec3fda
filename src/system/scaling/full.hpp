// What spares a small or a full model the sparse solvers, when its units are chosen.
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// Whether more than half of each row and each column is near the largest entry beside the diagonal. Any two
// unknowns are then linked through a third by such entries, so units that differ much from the given ones
// would make some entry larger than all are now. False on several ranks.
bool is_level(const Layout& layout, const Csr& X);

// The pencil with dense solves for its real shifts, if it is on one rank and small, or has these entries and
// is full.
PencilPtr with_dense_solves(const PencilPtr& pencil, Index entries);

}  // namespace lrme
