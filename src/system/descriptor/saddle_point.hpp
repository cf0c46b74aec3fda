// Descriptor systems of index 1, and of index 2 in saddle-point form, on any number of ranks.
#pragma once

#include "runtime/time.hpp"
#include "sparse/csr.hpp"
#include "system/realization.hpp"

namespace lrme {

// For matrices that partition accepts, in whose names A_f = P_l (A11 - A12 inv(A22) A21) P_r. Throws
// LRME_UNSUPPORTED for any others, and where a block that has to be invertible is not.
Realization saddle_point_system(const Layout& layout, const Csr& A, const Csr& E, Time time,
                                const LinearSolverSettings& linear_solver);

}  // namespace lrme
