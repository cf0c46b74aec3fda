// What a factorisation of a large pencil costs at the least, from a piece of each rank's own rows. Where that
// is too much already, the whole pattern need be neither gathered nor ordered.
#pragma once

#include "linsolve/shifted.hpp"

namespace lrme {

// The time and the bytes of one factorisation; zero for a pencil whose whole analysis is cheap. Collective.
ShiftCost least_direct_cost(const SparseMatrices& matrices, bool complex);

}  // namespace lrme
