// The matrix equations for dense data. An empty E is the identity; a singular one throws LRME_SINGULAR.
#pragma once

#include "dense/matrix.hpp"

namespace lrme {

// A X E' + E X A' + W = 0 for a symmetric W, by the method of Bartels and Stewart. Throws LRME_UNSTABLE, with
// the eigenvalue, unless the pencil is stable.
Matrix dense_lyapunov(const Matrix& A, const Matrix& E, const Matrix& W);

// The stabilising X of A'X E + E'X A - (E'X B + S) inv(R) (E'X B + S)' + W = 0, by the Schur method with
// Newton refinement. W and R are symmetric and may be indefinite; an empty S is zero. The closed loop of a
// result is stable. Throws LRME_NOT_STABILIZABLE, with the eigenvalue, or LRME_NO_SOLUTION.
Matrix dense_care(const Matrix& A, const Matrix& E, const Matrix& B, const Matrix& W, const Matrix& R,
                  const Matrix& S);

}  // namespace lrme
