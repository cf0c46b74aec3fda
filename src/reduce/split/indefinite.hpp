// The Lyapunov or Stein equation of a pencil that need not be stable. It has one solution, which is
// indefinite, unless two eigenvalues mirror each other in the imaginary axis or the unit circle.
#pragma once

#include "solve/symmetric/routes.hpp"

namespace lrme {

// Throws LRME_SINGULAR for two such eigenvalues.
Solution solve_indefinite(const Problem& problem, const SolveSettings& settings);

}  // namespace lrme
