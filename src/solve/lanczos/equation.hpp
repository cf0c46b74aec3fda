// The Lyapunov and Riccati equations of a vibrating structure, by projection on a Lanczos space.
#pragma once

#include "solve/symmetric/routes.hpp"

namespace lrme {

// Throws LRME_UNSUPPORTED for a model that does not suit it.
Solution solve_by_lanczos(const Problem& problem, const SolveSettings& settings);

}  // namespace lrme
