// Descriptor systems of index 1, and of index 2 in saddle-point form, on any number of ranks.
#pragma once

#include <optional>

#include "runtime/time.hpp"
#include "sparse/csr.hpp"
#include "system/realization.hpp"

namespace lrme {

// For matrices that partition accepts, in whose names A_f = P_l (A11 - A12 inv(A22) A21) P_r. Throws
// LRME_UNSUPPORTED for any others, and where a block that has to be invertible is not.
Realization saddle_point_system(const Layout& layout, const Csr& A, const Csr& E, Time time,
                                const LinearSolverSettings& linear_solver);

// A without the entries of A22 that only perturb constraints, as a tiny diagonal at the pressures does;
// nothing if it has none. Their eigenvalues are so far out that rounding would swamp the others. For one rank
// and continuous time; it refuses matrices that have no saddle-point form.
std::optional<Csr> without_negligible_penalty(const Csr& A, const Csr& E);

}  // namespace lrme
