// The matrix equations for dense data. An empty E is the identity. A singular one throws LRME_SINGULAR, but a
// two-sided equation may have one in E or in E2. Where `error` is given, it gets the correction that one more
// step of refinement would make.
#pragma once

#include <optional>

#include "dense/decompositions.hpp"
#include "runtime/error.hpp"
#include "runtime/time.hpp"

namespace lrme {

// A X E' + E X A' + W = 0 for a symmetric W, by the method of Bartels and Stewart. Throws LRME_UNSTABLE, with
// the eigenvalue, unless the pencil is stable.
Matrix dense_lyapunov(const Matrix& A, const Matrix& E, const Matrix& W, Matrix* error = nullptr);

// A X A' - E X E' + W = 0 for a symmetric W. Throws LRME_UNSTABLE unless the spectral radius is below 1.
Matrix dense_stein(const Matrix& A, const Matrix& E, const Matrix& W, Matrix* error = nullptr);

// Either of the two by doubling, if that shows the pencil to be stable and leaves a residual at rounding
// level. The factor is that of W.
std::optional<Matrix> dense_by_doubling(Time time, const Matrix& A, const Matrix& E, const Matrix& W,
                                        SignedFactor factor, Matrix& error);

// A X E2 + E X A2 + W = 0. Throws LRME_SINGULAR where an eigenvalue of (A, E) is minus one of (A2, E2).
Matrix dense_sylvester(const Matrix& A, const Matrix& E, const Matrix& A2, const Matrix& E2, const Matrix& W);

// No feedback moves this unstable eigenvalue.
struct Unreachable : Error {
  explicit Unreachable(Complex value)
      : Error(LRME_NOT_STABILIZABLE,
              text("no feedback stabilises the plant: the inputs do not reach the eigenvalue ", value,
                   " of (A, E)")),
        eigenvalue(value) {}

  Complex eigenvalue;
};

// The stabilising X of A'X E + E'X A - (E'X B + S) inv(R) (E'X B + S)' + W = 0, by the Schur method with
// Newton refinement. W and R are symmetric and may be indefinite; an empty S is zero. The closed loop of a
// result is stable. Throws Unreachable or LRME_NO_SOLUTION.
Matrix dense_care(const Matrix& A, const Matrix& E, const Matrix& B, const Matrix& W, const Matrix& R,
                  const Matrix& S, Matrix* error = nullptr);

// The same for A'X A - E'X E - (A'X B + S) inv(R + B'X B) (A'X B + S)' + W = 0. A and R may be singular.
Matrix dense_dare(const Matrix& A, const Matrix& E, const Matrix& B, const Matrix& W, const Matrix& R,
                  const Matrix& S, Matrix* error = nullptr);

// A X E2 + E X A2 - E X P Q'X E2 + W = 0, by the Schur method with Newton refinement. Of the solutions it is
// the one whose closed loops lie furthest to the side where the two pencils have their eigenvalues on
// average: the stabilising one for stable pencils, and the minimal nonnegative one for an M-matrix problem.
// Infinite eigenvalues stay where they are, and the other pencil alone decides the side. Throws
// LRME_DIVERGED, or LRME_SINGULAR for spectra that overlap.
Matrix dense_nare(const Matrix& A, const Matrix& E, const Matrix& A2, const Matrix& E2, const Matrix& P,
                  const Matrix& Q, const Matrix& W);

}  // namespace lrme
