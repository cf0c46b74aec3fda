// The Gramian of a bilinear model:  L(X) + Pi(X) + F Q F' = 0,  where L is the operator of a Lyapunov or
// Stein equation and Pi(X) = sum Nk X Nk'. It is the sum of the series L(X1) = -F Q F', L(Xj+1) = -Pi(Xj),
// which converges if the spectral radius of inv(L) Pi is below 1: Damm, "Direct methods and
// ADI-preconditioned Krylov subspace methods for generalized Lyapunov equations" (2008).
#pragma once

#include "solve/symmetric/routes.hpp"
#include "system/coupling.hpp"

namespace lrme {

// It refers to both.
struct BilinearProblem {
  [[nodiscard]] ResidualOperator residual_operator() const;

  const Problem& linear;
  const Couplings& N;
};

// Each of its steps is a term of the series.
struct BilinearSolution : Solution {
  double spectral_radius = 0;  // as far as the terms show it
};

// By the routes of its plan. Throws LRME_DIVERGED for a series that is shown to diverge.
BilinearSolution solve_bilinear(const BilinearProblem& problem, const SolveSettings& settings);

}  // namespace lrme
