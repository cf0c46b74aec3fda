// The end of the dense route, for a solution from any dense solver.
#pragma once

#include "solve/symmetric/routes.hpp"

namespace lrme {

// Measures and compresses it. `correction` is what one more step of refinement would add to it.
Solution finish_densely(const Problem& problem, const SolveSettings& settings, Factor found,
                        const Matrix& correction);

}  // namespace lrme
