// The solves of a handle that keeps a basis: by projection on that, or else by the usual routes.
#pragma once

#include "solve/symmetric/routes.hpp"
#include "solve/two_sided/routes.hpp"
#include "solve/warm/memory.hpp"

namespace lrme {

// The settings have a log of the shifts.
Solution solve_again(WarmMemory& memory, const Problem& problem, const SolveSettings& settings,
                     const Guess& guess);
PairSolution solve_again(WarmMemory& memory, const PairProblem& problem, const SolveSettings& settings);

}  // namespace lrme
