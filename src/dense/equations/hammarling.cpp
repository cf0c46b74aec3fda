#include "dense/equations/hammarling.hpp"

#include <cmath>
#include <vector>

#include "dense/decompositions.hpp"
#include "dense/equations/triangular.hpp"
#include "dense/lapack.hpp"

namespace lrme {
namespace {

using namespace lapack;

// A unitary matrix of order 2 that acts on the rows or columns `first` and `first + 1`.
struct Rotation {
  Index first;
  ComplexMatrix G;
};

void rotate_rows(ComplexMatrix& M, Index first, const ComplexMatrix& G) {
  M.set_block(first, 0, G * M.block(first, 0, 2, M.cols()));
}

// Makes a quasi-triangular T triangular, as G* T G with an eigenvector of each block first in its G.
std::vector<Rotation> triangularize(ComplexMatrix& T) {
  std::vector<Rotation> rotations;
  for (Index j = 0; j + 1 < T.rows(); ++j) {
    if (T(j + 1, j) == 0.0) continue;
    const Complex half = (T(j, j) - T(j + 1, j + 1)) / 2.0;
    const Complex x = half + std::sqrt(half * half + T(j, j + 1) * T(j + 1, j));
    const Complex y = T(j + 1, j);
    const ComplexMatrix G = Complex(1 / std::hypot(std::abs(x), std::abs(y))) *
                            ComplexMatrix{{x, -std::conj(y)}, {y, std::conj(x)}};
    rotate_rows(T, j, adjoint(G));
    T.set_block(0, j, T.columns(j, 2) * G);
    rotations.push_back({j++, G});
  }
  return rotations;
}

// The upper triangular U with T U U* + U U* T* + B B* = 0, from its last column to its first. With the last
// eigenvalue t, a = sqrt(-2 Re t) and the last row |b| d of B, that column is [u; |b| / a], where
//   (T1 + conj(t) I) u = -T12 |b| / a - a B1 d*,   and B1 - a u d is the B of the rest.
ComplexMatrix triangular_root(ComplexMatrix T, ComplexMatrix B) {
  const Index n = T.rows();
  std::vector<Complex> values(n);
  for (Index j = 0; j < n; ++j) values[j] = T(j, j);
  ComplexMatrix U(n, n);
  for (Index j = n - 1; j >= 0; --j) {
    const ComplexMatrix b = B.block(j, 0, 1, B.cols());
    B = B.block(0, 0, j, B.cols());
    const double length = frobenius_norm(b);
    if (length < 1e-290) continue;
    const double a = std::sqrt(-2 * values[j].real());
    const ComplexMatrix ad = Complex(a) * (Complex(1 / length) * b);
    U(j, j) = length / a;
    if (j == 0) break;
    ComplexMatrix u = -(U(j, j) * T.block(0, j, j, 1) + B * adjoint(ad));
    for (Index i = 0; i < j; ++i) T(i, i) = values[i] + std::conj(values[j]);
    cblas_ztrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, dim(j), T.data(), dim(n), u.data(), 1);
    U.set_block(0, j, u);
    B -= u * ad;
  }
  return U;
}

// A real Z with S Z Z' + Z Z'S' + B B' = 0 for a quasi-triangular S.
Matrix real_root(const Matrix& S, const Matrix& B) {
  ComplexMatrix T = to_complex(S);
  ComplexMatrix F = to_complex(B);
  const std::vector<Rotation> rotations = triangularize(T);
  for (const auto& [first, G] : rotations) rotate_rows(F, first, adjoint(G));
  ComplexMatrix U = triangular_root(std::move(T), std::move(F));
  for (const auto& [first, G] : rotations) rotate_rows(U, first, G);
  return rotations.empty() ? real(U) : triangular_factor(hcat(real(U), imag(U)).t()).t();
}

}  // namespace

std::optional<std::array<Matrix, 2>> gramian_factors(const MatrixPair& pencil, const Matrix& B,
                                                     const Matrix& C_transposed) {
  if (reciprocal_condition(pencil.E) < epsilon) return std::nullopt;
  const SchurForm form = schur_form(pencil, SchurAlgorithm::standard);
  for (std::size_t i = 0; i < form.values.size(); ++i) {
    if (form.values[i].real() >= -form.errors[i]) return std::nullopt;
  }
  const Matrix& S = form.triangular.A;
  const Matrix Zc = form.right * real_root(S, form.left * B);
  const Matrix Zo =
      t_times(form.left, reversed(real_root(reversed(S.t()), reversed(t_times(form.right, C_transposed)))));
  if (!is_finite(Zc) || !is_finite(Zo)) return std::nullopt;
  return std::array{Zc, Zo};
}

}  // namespace lrme
