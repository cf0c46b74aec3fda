// The routes of the Sylvester and the nonsymmetric Riccati equation.
#pragma once

#include <optional>

#include "equations/pair_problem.hpp"
#include "solve/plan.hpp"
#include "spectrum/overlap.hpp"

namespace lrme {

struct PairSolution {
  Run run;
  std::optional<FactorPair> X = {};  // missing for feedback-only
  Both<Block> K = {};
};

// By the routes of its plan.
PairSolution solve_problem(const PairProblem& problem, const SolveSettings& settings);
// The equation of an unstable model may have a solution too, but that is no cross Gramian.
void require_stable_model(const PairProblem& problem, Index max_steps);

PairSolution solve_densely(const PairProblem& problem, const SolveSettings& settings);
PairSolution solve_sparse_dense(const PairProblem& problem, const SolveSettings& settings);
PairSolution solve_in_low_rank(const PairProblem& problem, const Plan& plan, const SolveSettings& settings);

// Throws LRME_SINGULAR if both pencils have an infinite eigenvalue. It may factorise E and E2.
void require_one_regular_e(const PairProblem& problem);
// With the eigenvalues as the user knows them.
[[noreturn]] void refuse_overlap(const PairProblem& problem, const Overlap& overlap);

}  // namespace lrme
