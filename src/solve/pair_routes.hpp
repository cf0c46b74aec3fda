// The ways to solve a PairProblem.
#pragma once

#include "methods/adi/factored_adi.hpp"
#include "solve/overlap.hpp"
#include "solve/result.hpp"

namespace lrme {

enum class ClosedLoop { unverified, verified, wrong };

struct PairSolution {
  Run run;
  std::optional<FactorPair> X = {};  // missing with the option feedback-only
  Both<Block> K = {};
  ClosedLoop closed_loop = ClosedLoop::unverified;
  std::optional<Overlap> overlap = {};  // that may explain a failure
};

// Takes the route that suits the problem.
Result result_for(const PairProblem& problem, const Options& options, const Monitor& monitor);

PairSolution solve_densely(const PairProblem& problem, const Options& options);
PairSolution solve_sparse_dense(const PairProblem& problem, const Options& options);

// Factored ADI, or RADI for a Riccati equation. With `direct_is_next` it stops once low rank no longer pays.
PairSolution solve_by_adi(const PairProblem& problem, const Options& options, const Monitor& monitor,
                          bool direct_is_next);

// Throws LRME_DIVERGED.
PairSolution solve_by_newton(const PairProblem& problem, const Options& options, const Monitor& monitor,
                             bool galerkin);

// Runs to the target, through passing growth, and compresses X where it reaches the most columns allowed.
Stop run_adi(const PairProblem& problem, const Options& options, FactoredAdi& adi, PairIterate& X,
             StoppingCriterion& progress, double target, bool direct_is_next);

// Ends a run whose recurrence has the residual W0 W1': compresses X, measures it and checks the closed loops.
PairSolution conclude(const PairProblem& problem, const Options& options, const Run& run, PairIterate X,
                      const Both<View>& W);

}  // namespace lrme
