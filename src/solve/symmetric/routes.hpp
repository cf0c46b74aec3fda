// The routes of the four equations with a symmetric solution.
#pragma once

#include <optional>

#include "equations/guess.hpp"
#include "solve/plan.hpp"

namespace lrme {

struct Solution {
  Run run;
  std::optional<Factor> X = {};  // missing for feedback-only
  Block K = {};
  Block XB = {};  // of a discrete filter, where X is missing
};

// By the routes of its plan.
Solution solve_problem(const Problem& problem, const SolveSettings& settings, const Guess& guess = {});

RouteFacts facts_of(const Problem& problem);
// Its kind, in the terms of the registry of methods.
Equations kind_of(const Problem& problem);

// The dense solvers judge eigenvalues by norms, which a stiff model defeats. Where they refuse or lose
// accuracy, auto asks the low-rank route, and takes its answer if that is a verified one.
Solution solve_densely_with_appeal(const Problem& problem, const SolveSettings& settings);

Solution solve_densely(const Problem& problem, const SolveSettings& settings);
Solution solve_in_low_rank(const Problem& problem, const Plan& plan, const SolveSettings& settings,
                           const Guess& guess);

}  // namespace lrme
