// The projected equation by Newton's method in modal coordinates, without a Schur form: Kleinman, "On an
// iterative technique for Riccati equation computations" (1968).
#pragma once

#include <optional>

#include "methods/lanczos/modes.hpp"
#include "solve/symmetric/routes.hpp"

namespace lrme {

// The problem is that of ModalProjection::small_model for these modes. The solution is measured like a dense
// one, and its closed loop is proved stable. There is none where that fails, with rigid-body modes, or where
// the dense solvers are as fast.
std::optional<Solution> solve_in_modes(const Problem& small, const Modes& modes, double tol);

}  // namespace lrme
