// Inverse scaling and squaring on the complex Schur form, as in Higham, "Functions of matrices" (2008), but
// for log(I + X) and without ever forming I + X, which would round a small X away.
#include "dense/logarithm.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dense/decompositions.hpp"
#include "dense/lapack.hpp"

namespace lrme {
namespace {

using namespace lapack;

// H = Q T Q*, with an upper triangular T.
struct ComplexSchur {
  ComplexMatrix Q, T;
  std::vector<Complex> values;
};

ComplexSchur complex_schur(const Matrix& H) {
  check_finite(H, "zgees");
  const lapack_int n = dim(H.rows());
  ComplexSchur form{ComplexMatrix(n, n), to_complex(H), std::vector<Complex>(n)};
  std::vector<Complex> work(128 * H.rows());
  Vector real_work(n);
  lapack_int unused = 0;
  check(LAPACKE_zgees_work(by_columns, 'V', 'N', nullptr, n, form.T.data(), n, &unused, form.values.data(),
                           form.Q.data(), n, work.data(), dim(std::ssize(work)), real_work.data(), nullptr),
        "zgees");
  return form;
}

double one_norm(const ComplexMatrix& X) {
  return LAPACKE_zlange_work(by_columns, '1', dim(X.rows()), dim(X.cols()), X.data(), ld(X), nullptr);
}

// Overwrites the triangular X with R = sqrt(I + X) - I, from R R + 2 R = X, column by column.
void take_root(ComplexMatrix& X) {
  std::vector<Complex> diagonal(X.rows());
  for (Index j = 0; j < X.rows(); ++j) {
    diagonal[j] = X(j, j) / (1.0 + std::sqrt(1.0 + X(j, j)));
    for (Index i = 0; i < j; ++i) X(i, i) = 2.0 + diagonal[i] + diagonal[j];
    cblas_ztrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, dim(j), X.data(), ld(X), &X(0, j), 1);
  }
  for (Index j = 0; j < X.rows(); ++j) X(j, j) = diagonal[j];
}

// log(I + X) W for a triangular X: roots until the power series converges quickly.
ComplexMatrix log1p_times(ComplexMatrix X, ComplexMatrix W) {
  constexpr int terms = 50;  // reach rounding for |X| <= 1/2
  double factor = 1;
  for (; one_norm(X) > 0.5 && std::isfinite(factor); factor *= 2) take_root(X);
  ComplexMatrix sum(W.rows(), W.cols());
  for (int j = 1; j <= terms; ++j) {
    W = X * W;
    sum += Complex((j % 2 == 1 ? factor : -factor) / j) * W;
  }
  return sum;
}

// inv(T + i w I) N.
ComplexMatrix divided(ComplexMatrix T, double w, ComplexMatrix N) {
  const Complex one = 1;
  for (Index j = 0; j < T.rows(); ++j) T(j, j) += Complex(0, w);
  cblas_ztrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, dim(N.rows()), dim(N.cols()),
              &one, T.data(), ld(T), N.data(), ld(N));
  return N;
}

void require_outside(const std::vector<Complex>& values, double low, double high) {
  for (const Complex value : values) {
    const double w = std::abs(value.imag());
    if (std::abs(value.real()) <= 4 * epsilon * w && w >= low && w <= high)
      fail(LRME_SINGULAR, "the pencil (A, E) has an undamped eigenvalue in the band");
  }
}

}  // namespace

// Above the eigenvalues the logarithm's argument is near w2 / w1 times the identity. That real factor adds
// nothing to the imaginary part, and is divided out.
Matrix band_integral(const Matrix& H, const Matrix& W, const Vector& edges) {
  if (H.empty()) return W;
  const auto [Q, T, values] = complex_schur(H);
  double above = 0;
  for (const Complex value : values) above = std::max(above, 2 * std::abs(value));
  const ComplexMatrix I = ComplexMatrix::identity(H.rows());
  const ComplexMatrix w = adjoint(Q) * to_complex(W);
  ComplexMatrix sum(W.rows(), W.cols());
  for (std::size_t i = 0; i < edges.size(); i += 2) {
    const double low = edges[i];
    const double high = edges[i + 1];
    require_outside(values, low, high);
    const double split = std::clamp(above, low, high);
    if (low < split) sum += log1p_times(divided(T, low, Complex(0, split - low) * I), w);
    const double share = std::isinf(high) ? 1 : (high - split) / high;
    if (split < high) sum += log1p_times(divided(T, split, Complex(-share) * T), w);
  }
  return -std::numbers::inv_pi * imag(Q * sum);
}

}  // namespace lrme
