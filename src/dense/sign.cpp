#include "dense/sign.hpp"

#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/lapack.hpp"

namespace lrme {
namespace {

using namespace lapack;

// Overwrites Z with its inverse, and returns the geometric mean of the moduli of the eigenvalues that it had.
double invert(Matrix& Z) {
  const lapack_int n = dim(Z.rows());
  Integers pivots(n);
  if (LAPACKE_dgetrf_work(by_columns, n, n, Z.data(), n, pivots.data()) != 0) return 0;
  double logarithm = 0;
  for (Index i = 0; i < n; ++i) logarithm += std::log(std::abs(Z(i, i)));
  with_workspace("dgetri", [&](double* work, lapack_int length) {
    return LAPACKE_dgetri_work(by_columns, n, Z.data(), n, pivots.data(), work, length);
  });
  return std::exp(logarithm / n);
}

// Newton's iteration Z = (Z / c + c inv(Z)) / 2, with the scaling of Byers, "Solving the algebraic Riccati
// equation with the matrix sign function" (1987).
std::optional<Matrix> sign(Matrix Z) {
  constexpr int max_steps = 30;
  for (int step = 0; step < max_steps; ++step) {
    Matrix inverse = Z;
    const double c = invert(inverse);
    if (c == 0 || !is_finite(inverse)) break;
    Matrix next = (c / 2) * std::move(inverse) + (0.5 / c) * Z;
    const double change = frobenius_norm(std::move(Z) - next);
    Z = std::move(next);
    if (change <= 1e-7 * frobenius_norm(Z)) return Z;  // the error is about the square of the change
  }
  return std::nullopt;
}

}  // namespace

std::optional<Matrix> stable_graph(Matrix H, Index k) {
  check_finite(H, "dgebal");  // which would print a complaint
  const Index n = H.rows();
  const auto threads = threads_for(n, n, n);
  Vector d(n);
  lapack_int unused = 0;
  check(LAPACKE_dgebal_work(by_columns, 'S', dim(n), H.data(), ld(H), &unused, &unused, d.data()), "dgebal");
  std::optional<Matrix> Z = sign(H);
  if (!Z) return std::nullopt;

  // (Z + I) [I; X] = 0, in the sense of least squares.
  *Z += Matrix::identity(n);
  const auto [Q, R] = qr(Z->columns(k, n - k));
  if (reciprocal_condition(R) < epsilon) return std::nullopt;
  const Matrix X = -solve(R, t_times(Q, Z->columns(0, k)));
  const Matrix HX = H.columns(0, k) + H.columns(k, n - k) * X;
  const double defect = frobenius_norm(HX.block(k, 0, n - k, k) - X * HX.block(0, 0, k, k));
  if (!(defect <= 1e-10 * frobenius_norm(H) * frobenius_norm(X)) ||
      std::abs(trace(*Z) / 2 - static_cast<double>(n - k)) > 0.1)
    return std::nullopt;
  return scale_columns(scale_rows(X, {d.begin() + k, d.end()}), reciprocals({d.begin(), d.begin() + k}));
}

}  // namespace lrme
