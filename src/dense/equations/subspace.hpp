// Riccati solutions from deflating subspaces: Laub, "A Schur method for solving algebraic Riccati equations"
// (1979). They start Newton's method, so each is scaled to get the closed loop right, not small parts of X.
// There is none where the subspace does not exist or is not a graph.
#pragma once

#include <optional>

#include "dense/equations/sylvester.hpp"

namespace lrme {

// The X of A X E2 + E X A2 - E X G X E2 + W = 0 whose closed loop (A2 - G X E2, E2) has its eigenvalues
// furthest to the left.
std::optional<Matrix> leftmost_solution(const MatrixPair& first, const MatrixPair& second, const Matrix& G,
                                        const Matrix& W, SchurAlgorithm algorithm);

// The stabilising X of a symmetric Riccati equation, with a full S. It inverts neither A nor R.
std::optional<Matrix> stabilizing_solution(Time time, const MatrixPair& plant, const Matrix& B,
                                           const Matrix& W, const Matrix& R, const Matrix& S,
                                           SchurAlgorithm algorithm);

// The least stable eigenvalue of the plant that is not stable and that B reaches by less than the tolerance.
std::optional<Complex> unreachable_eigenvalue(const MatrixPair& plant, const Matrix& B, Time time,
                                              double tolerance);

}  // namespace lrme
