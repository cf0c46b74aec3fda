// The error of a two-sided solution, relative to its norm.
#pragma once

#include "equations/pair_problem.hpp"

namespace lrme {

// Fills in the error of a measured solution, to which further steps would have added
// `accuracy.truncation_error`. Where the residual has missed, a solve of the adjoint equation shows what
// rounding has done.
void estimate_error(Accuracy& accuracy, const PairProblem& problem, const FactorPair& X, const Both<Block>& K,
                    double tol, Index steps);

}  // namespace lrme
