// The feedback of a Riccati equation whose constant term has full rank.
#pragma once

#include "equations/full_problem.hpp"
#include "solve/symmetric/routes.hpp"

namespace lrme {

// The solution has no X.
Solution feedback_by_sweeps(const FullProblem& full, const SolveSettings& settings, const Guess& guess);

}  // namespace lrme
