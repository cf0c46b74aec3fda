// Descriptor systems of index 1 and 2, as ordinary pencils on their states.
#pragma once

#include <string>

#include "runtime/time.hpp"
#include "sparse/csr.hpp"
#include "system/realization.hpp"

namespace lrme {

// For matrices that partition accepts, whose names are used here. The pencil is (A_z, E11) with
//
//   A_z = P_l (A11 - A12 inv(A22) A21) P_r + lambda E11 (I - P_r)
//
// and the projectors of the constraints, if there are any. It has the model's finite eigenvalues, and in the
// directions that the constraints forbid a stable eigenvalue lambda, which no input reaches and no output
// sees. A shifted solve is one with the whole sparse a A + e E.
Realization descriptor_system(const Layout& layout, const Csr& A, const Csr& E, Time time,
                              const LinearSolverSettings& linear_solver);

}  // namespace lrme
