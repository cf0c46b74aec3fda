// The error of an iterate, which solves the Lyapunov equation of the closed loop with the residual as its
// constant term. It is that of X relative to |X|, or that of a column of K relative to it, whichever is more.
#pragma once

#include "equations/accuracy.hpp"
#include "equations/problem.hpp"

namespace lrme {

// The error for a given change of X, in a solution with the feedback K and its weight H.
double relative_change(const Problem& problem, const Operator& change, double change_norm, double X_norm,
                       const View& K, const Matrix& H);

// What the recurrence's residual leaves: a few more steps on one column of its factor, with factorisations
// that are at hand, and the sum of all further ones as a geometric series.
struct Tail {
  double error = 0;
  double by_rows = 0;  // of K, each row relative to itself; only where the states may differ in weight
  double slowest_decay = infinity;  // of the closed loop, as far as the shifts and the series show it
};
Tail tail_of(const Problem& problem, const ResidualEquation& left, const Factor* X, double X_norm);

// What the true residual leaves, rounding included, along the directions that make up most of the answer. It
// takes a solve of the adjoint equation.
double sampled_error(const Problem& problem, const Factor& X, const View& K, const Matrix& H, Index max_steps,
                     const std::vector<Coupling>* N = nullptr);

// Fills in the errors of a measured iterate. X is null for feedback-only. N adds bilinear terms to the
// residual.
void estimate_error(Accuracy& accuracy, const Problem& problem, const ResidualEquation& left, const Factor* X,
                    const View& K, double tol, Index steps, const std::vector<Coupling>* N = nullptr);

}  // namespace lrme
