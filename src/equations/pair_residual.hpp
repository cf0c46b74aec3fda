// The residual of a two-sided equation, measured with the user's own matrices.
#pragma once

#include "equations/pair_problem.hpp"
#include "equations/residual_operator.hpp"

namespace lrme {

// For a solution with these feedbacks. It refers to both arguments.
ResidualOperator residual_operator(const PairProblem& problem, const Both<Block>& K);

// From the factors, and the feedbacks that belong to them.
Accuracy measure(const PairProblem& problem, const FactorPair& X, const Both<Block>& K, double tol);

// The factors of the residual at X, less its singular values below `negligible`.
Both<Block> residual_factors(const PairProblem& problem, const FactorPair& X, const Both<Block>& K,
                             double negligible);

// Compresses X while its residual changes by less than the tolerance, relative to the constant term.
void shrink(const PairProblem& problem, FactorPair& X, const Both<View>& K, double tolerance);

// An empty sum for the iterate. For feedback-only it keeps no factors, but enough products to
// give the feedbacks, and to apply the true residual to a random block.
PairIterate empty_iterate(const PairProblem& problem, bool feedback_only);
Both<Block> feedbacks(const PairProblem& problem, PairIterate& X);

// For an iterate without factors: the recurrence's residual W0 W1' plus its drift from the true one.
Accuracy measure(const PairProblem& problem, const PairIterate& X, const Both<Block>& K, const Both<View>& W);

}  // namespace lrme
