// Lyapunov and Stein equations with a constant term of full rank.
#pragma once

#include "equations/full_problem.hpp"
#include "solve/full_weight/sweeps.hpp"
#include "solve/run.hpp"
#include "solve/settings.hpp"

namespace lrme {

struct SweptSolution {
  Run run;
  std::shared_ptr<const AdiSweeps> X;
  Block XB;  // of a Riccati equation
};

// Throws LRME_UNSTABLE.
SweptSolution solve_by_sweeps(const FullProblem& full, const SolveSettings& settings);

// The cost of the feedback K in a Riccati equation, which is a step of Newton's method. Its residual is
// relative to the Riccati equation's constant term. Throws Unstable for a K that does not stabilise.
SweptSolution cost_of_feedback(const FullProblem& full, const View& K, const SolveSettings& settings);

}  // namespace lrme
