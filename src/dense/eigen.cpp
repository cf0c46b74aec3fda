// The eigenvalue problems of decompositions.hpp.
#include <cmath>
#include <stdexcept>

#include "dense/decompositions.hpp"
#include "dense/lapack.hpp"

namespace lrme {
namespace {

using namespace lapack;

// The eigenvalues (re + i im) / beta and LAPACK's real form of the vectors: the real and the imaginary part
// of a pair's first vector stand side by side.
struct RealEigen {
  Vector re, im, beta;
  Matrix vectors;
};

RealEigen real_eigen(Matrix A, Matrix E, bool with_vectors) {
  const lapack_int n = dim(A.rows());
  if (A.cols() != n || (!E.empty() && (E.rows() != n || E.cols() != n)))
    throw std::logic_error("an eigenvalue problem needs square matrices of one order");
  check_finite(A, "dgeev");
  check_finite(E, "dggev");
  RealEigen result{Vector(n), Vector(n), Vector(n, 1), with_vectors ? Matrix(n, n) : Matrix()};
  if (n == 0) return result;
  const auto threads = threads_for(n, n, n);
  const char job = with_vectors ? 'V' : 'N';
  Matrix& V = result.vectors;
  with_workspace(E.empty() ? "dgeev" : "dggev", [&](double* work, lapack_int length) {
    if (E.empty()) {
      return LAPACKE_dgeev_work(by_columns, 'N', job, n, A.data(), n, result.re.data(), result.im.data(),
                                nullptr, 1, V.data(), ld(V), work, length);
    }
    return LAPACKE_dggev_work(by_columns, 'N', job, n, A.data(), n, E.data(), n, result.re.data(),
                              result.im.data(), result.beta.data(), nullptr, 1, V.data(), ld(V), work,
                              length);
  });
  return result;
}

std::vector<Complex> values_of(const RealEigen& found) {
  std::vector<Complex> values(found.re.size());
  for (std::size_t j = 0; j < values.size(); ++j) {
    const double beta = found.beta[j];
    values[j] = beta == 0 ? infinity : Complex(found.re[j] / beta, found.im[j] / beta);
    if (j > 0 && found.im[j] < 0) values[j] = std::conj(values[j - 1]);  // dggev's pair is not exactly one
  }
  return values;
}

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

}  // namespace

SymmetricEigen symmetric_eigen(Matrix A) {
  const lapack_int n = dim(A.rows());
  if (A.cols() != n) throw std::logic_error("symmetric_eigen needs a square matrix");
  check_finite(A, "dsyevd");
  if (n == 0) return {};
  const auto threads = threads_for(n, n, n);
  Vector ascending(n);
  Integers integers(3 + 5 * A.rows());
  with_workspace("dsyevd", [&](double* work, lapack_int length) {
    return LAPACKE_dsyevd_work(by_columns, 'V', 'L', n, A.data(), n, ascending.data(), work, length,
                               integers.data(), dim(std::ssize(integers)));
  });
  SymmetricEigen result{Vector(n), Matrix(n, n)};
  for (Index j = 0, low = 0, high = n - 1; j < n; ++j) {
    const Index from = -ascending[low] > ascending[high] ? low++ : high--;
    result.values[j] = ascending[from];
    std::copy_n(&A(0, from), n, &result.vectors(0, j));
  }
  return result;
}

Eigen eigen(Matrix A, Matrix E) {
  const RealEigen found = real_eigen(std::move(A), std::move(E), true);
  const Matrix& V = found.vectors;
  const Vector norms = column_norms(V);
  Eigen result{values_of(found), ComplexMatrix(V.rows(), V.cols())};
  for (Index j = 0; j < V.cols(); ++j) {
    const bool pair = found.im[j] > 0;
    const double length = std::hypot(norms[j], pair ? norms[j + 1] : 0);
    for (Index i = 0; i < V.rows(); ++i) {
      result.vectors(i, j) = found.im[j] < 0 ? std::conj(result.vectors(i, j - 1))
                                             : Complex(V(i, j), pair ? V(i, j + 1) : 0) / length;
    }
  }
  return result;
}

std::vector<Complex> eigenvalues(Matrix A, Matrix E) {
  return values_of(real_eigen(std::move(A), std::move(E), false));
}

SignedFactor signed_factor(const Matrix& X) {
  if (X.empty()) return {};
  check_finite(X, "dsyevd");
  const Vector d = symmetric_scales(X);
  const Vector inverse_d = reciprocals(d);
  const auto [values, vectors] =
      symmetric_eigen(symmetric_part(scale_columns(scale_rows(X, inverse_d), inverse_d)));

  // Rounding moves the zero eigenvalues of a semidefinite matrix to either side; a wider margin on the
  // negative side keeps it semidefinite.
  const double noise = 2 * epsilon * std::abs(values.front());
  const double negative_noise = noise * (4 + std::sqrt(static_cast<double>(X.rows())));
  SignedFactor result{Matrix(X.rows(), X.rows()), {}};
  for (Index j = 0; j < X.rows(); ++j) {
    if (values[j] <= noise && values[j] >= -negative_noise) continue;
    const double root = std::sqrt(std::abs(values[j]));
    for (Index i = 0; i < X.rows(); ++i) result.F(i, std::ssize(result.signs)) = d[i] * vectors(i, j) * root;
    result.signs.push_back(values[j] > 0 ? 1 : -1);
  }
  result.F = result.F.columns(0, std::ssize(result.signs));
  return result;
}

}  // namespace lrme
