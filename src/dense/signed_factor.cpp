// The signed factor of decompositions.hpp.
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/lapack.hpp"

namespace lrme {
namespace {

using namespace lapack;

// Powers of two d that bring the largest entry of each row of inv(diag(d)) X inv(diag(d)) near 1, by the
// iteration of Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices" (2001).
Vector symmetric_scales(const Matrix& X) {
  constexpr int max_sweeps = 12;  // each halves the exponents that are left, and a double has 11 bits of them
  Vector inverse_d(X.rows(), 1);
  for (int sweep = 0; sweep < max_sweeps; ++sweep) {
    Vector next = inverse_d;
    for (Index j = 0; j < X.cols(); ++j) {
      double largest = 0;
      for (Index i = 0; i < X.rows(); ++i) largest = std::max(largest, std::abs(X(i, j)) * inverse_d[i]);
      largest *= inverse_d[j];
      if (largest > 0) next[j] = std::ldexp(next[j], -std::ilogb(largest) / 2);
    }
    if (next == inverse_d) break;
    inverse_d = std::move(next);
  }
  return reciprocals(std::move(inverse_d));
}

// X = L L' with as few columns as rounding allows, if X is semidefinite. The entries of X are near 1 at most.
std::optional<Matrix> pivoted_cholesky(const Matrix& X) {
  const lapack_int n = dim(X.rows());
  Matrix triangle = X;
  Integers pivots(n);
  Vector work(2 * X.rows());
  lapack_int rank = 0;
  LAPACKE_dpstrf_work(by_columns, 'L', n, triangle.data(), n, pivots.data(), &rank, 8 * epsilon, work.data());
  Matrix L(n, rank);
  for (Index j = 0; j < rank; ++j)
    for (Index i = j; i < n; ++i) L(pivots[i] - 1, j) = triangle(i, j);
  if (rank < n && !(frobenius_norm(X - times_t(L, L)) <= 16 * epsilon * frobenius_norm(X)))
    return std::nullopt;
  return L;
}

// Rounding moves the zero eigenvalues of a semidefinite matrix to either side; a wider margin on the negative
// side keeps it semidefinite.
SignedFactor spectral_factor(const Matrix& X) {
  const auto [values, vectors] = symmetric_eigen(X);
  const double noise = 2 * epsilon * std::abs(values.front());
  const double negative_noise = noise * (4 + std::sqrt(static_cast<double>(X.rows())));
  SignedFactor result{Matrix(X.rows(), X.rows()), {}};
  for (Index j = 0; j < X.rows(); ++j) {
    if (values[j] <= noise && values[j] >= -negative_noise) continue;
    result.F.set_block(0, std::ssize(result.signs), std::sqrt(std::abs(values[j])) * vectors.columns(j, 1));
    result.signs.push_back(values[j] > 0 ? 1 : -1);
  }
  result.F = result.F.columns(0, std::ssize(result.signs));
  return result;
}

}  // namespace

SignedFactor signed_factor(const Matrix& X) {
  if (X.empty()) return {};
  check_finite(X, "dpstrf");
  const Vector d = symmetric_scales(X);
  const Matrix scaled = symmetric_part(scale_columns(scale_rows(X, reciprocals(d)), reciprocals(d)));
  std::optional<Matrix> L = pivoted_cholesky(scaled);
  const Vector ones(L ? L->cols() : 0, 1);
  SignedFactor result = L ? SignedFactor{std::move(*L), ones} : spectral_factor(scaled);
  result.F = scale_rows(std::move(result.F), d);
  return result;
}

SignedFactor factor_of(const Matrix& X, double negligible, Signs wanted) {
  const auto [values, vectors] = symmetric_eigen(X);
  SignedFactor factor{Matrix(X.rows(), X.rows()), {}};
  for (Index j = 0; j < X.rows(); ++j) {
    if (std::abs(values[j]) <= std::max(negligible, epsilon * std::abs(values.front()))) break;
    if (wanted == Signs::positive && values[j] < 0) continue;
    factor.F.set_block(0, std::ssize(factor.signs), std::sqrt(std::abs(values[j])) * vectors.columns(j, 1));
    factor.signs.push_back(std::copysign(1.0, values[j]));
  }
  factor.F = factor.F.columns(0, std::ssize(factor.signs));
  return factor;
}

// With X = F diag(signs) F' and a left inverse G of F, Y = G' diag(signs) G.
Matrix symmetric_inverse(const Matrix& X) {
  const auto [F, signs] = signed_factor(X);
  if (F.cols() == X.rows()) return symmetric_part(inverse(X));
  const auto [Q, R] = qr(F);
  const Matrix G = solve(R, Q.t());
  return symmetric_part(t_times(G, scale_rows(G, signs)));
}

}  // namespace lrme
