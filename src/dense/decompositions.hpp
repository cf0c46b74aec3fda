// LAPACK's decompositions, on values. Empty matrices are fine. A matrix with an entry that is not finite, or
// on which LAPACK does not converge, throws Breakdown.
#pragma once

#include <optional>

#include "dense/matrix.hpp"

namespace lrme {

// inv(A) B. Throws LRME_SINGULAR where the result is not finite.
template <class T>
Dense<T> solve(Dense<T> A, Dense<T> B);
Matrix inverse(const Matrix& A);
// An estimate of 1 / cond(A) once its rows and columns are equilibrated; 0 for a singular A.
double reciprocal_condition(const Matrix& A);

// The lower triangular L with A = L L', if A is positive definite.
std::optional<Matrix> cholesky(Matrix A);

// A = Q R, with min(rows, cols) columns in Q.
struct Qr {
  Matrix Q, R;
};
Qr qr(Matrix A);
// R alone.
Matrix triangular_factor(Matrix A);

// A = U diag(values) V', with min(rows, cols) descending values.
struct Svd {
  Matrix U;
  Vector values;
  Matrix V;
};
Svd svd(Matrix A);
// The largest singular value; infinite where an entry is not finite.
double norm(const Matrix& A);

// A = vectors diag(values) vectors', by descending modulus.
struct SymmetricEigen {
  Vector values;
  Matrix vectors;
};
SymmetricEigen symmetric_eigen(Matrix A);

// A v = value E v, with vectors of norm 1; conjugate values are adjacent. An empty E is the identity, and a
// singular E gives infinite values.
struct Eigen {
  std::vector<Complex> values;
  ComplexMatrix vectors;
};
Eigen eigen(Matrix A, Matrix E = {});
std::vector<Complex> eigenvalues(Matrix A, Matrix E = {});

// X = F diag(signs) F', with signs of +1 and -1.
struct SignedFactor {
  Matrix F;
  Vector signs;
};
// Factors a symmetric X to its numerical rank. Entry (i, j) is reproduced to rounding relative to the scale
// of row i and column j, so a badly scaled X keeps its small part. A semidefinite X gets only +1.
SignedFactor signed_factor(const Matrix& X);
// From the eigenvalues of a symmetric X, the largest moduli first. It drops those up to `negligible` or the
// rounding of the largest, and with Signs::positive the negative ones.
enum class Signs { both, positive };
SignedFactor factor_of(const Matrix& X, double negligible = 0, Signs wanted = Signs::both);
// The inverse of a symmetric X. If X is singular to rounding, a symmetric Y of the same rank with X Y X = X.
Matrix symmetric_inverse(const Matrix& X);

}  // namespace lrme
