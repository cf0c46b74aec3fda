#include "support/reference.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "runtime/error.hpp"
#include "runtime/random.hpp"

namespace testing {
namespace {

using Row = std::vector<long double>;

Matrix or_identity(const Matrix& E, Index n) { return E.empty() ? Matrix::identity(n) : E; }

// Gaussian elimination with row pivoting; each row ends in its right-hand side.
Row eliminate(std::vector<Row> rows) {
  const Index n = std::ssize(rows);
  for (Index k = 0; k < n; ++k) {
    const auto smaller = [k](const Row& a, const Row& b) { return std::abs(a[k]) < std::abs(b[k]); };
    rows[k].swap(*std::max_element(rows.begin() + k, rows.end(), smaller));
    for (Index i = k + 1; i < n; ++i) {
      if (rows[i][k] == 0) continue;
      const long double factor = rows[i][k] / rows[k][k];
      for (Index j = k; j <= n; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
  Row x(n);
  for (Index i = n - 1; i >= 0; --i) {
    long double sum = rows[i][n];
    for (Index j = i + 1; j < n; ++j) sum -= rows[i][j] * x[j];
    x[i] = sum / rows[i][i];
  }
  return x;
}

// A matrix of spectral norm at most 1: the 2-norm is below the fourth root of |(R'R)^2|_F.
Matrix random_contraction(Index n, std::uint64_t seed) {
  const Matrix R = random_matrix(n, n, seed);
  const Matrix gram = R.t() * R;
  return std::pow(frobenius_norm(gram * gram), -0.25) * R;
}

Matrix random_mass(Index n, std::uint64_t seed) {
  return Matrix::identity(n) + 0.6 * random_contraction(n, seed);
}

}  // namespace

Matrix random_matrix(Index rows, Index cols, std::uint64_t seed) {
  Matrix A(rows, cols);
  for (Index i = 0; i < A.size(); ++i) A.data()[i] = lrme::random_normal(seed, i);
  return A;
}

Matrix tridiagonal(Index n, double below, double diagonal, double above) {
  Matrix A = diagonal * Matrix::identity(n);
  for (Index i = 1; i < n; ++i) {
    A(i, i - 1) = below;
    A(i - 1, i) = above;
  }
  return A;
}

DensePencil random_stable_pencil(Index n, std::uint64_t seed) {
  const Matrix E = random_mass(n, ~seed);
  return {E * (3 * random_contraction(n, seed) - 3.1 * Matrix::identity(n)), E};
}

DensePencil random_convergent_pencil(Index n, std::uint64_t seed) {
  const Matrix E = random_mass(n, ~seed);
  return {E * (0.98 * random_contraction(n, seed)), E};
}

Matrix kronecker_sylvester(const Matrix& A, const Matrix& E, const Matrix& A2, const Matrix& E2,
                           const Matrix& W) {
  const Index n = W.rows();
  const Matrix M = or_identity(E, n);
  const Matrix M2 = or_identity(E2, W.cols());
  std::vector<Row> rows(W.size(), Row(W.size() + 1));
  for (Index row = 0; row < W.size(); ++row) {
    for (Index col = 0; col < W.size(); ++col) {
      const Index i = row % n;
      const Index j = row / n;
      const Index k = col % n;
      const Index l = col / n;
      rows[row][col] = 1.0L * A(i, k) * M2(l, j) + 1.0L * M(i, k) * A2(l, j);
    }
    rows[row].back() = -W.data()[row];
  }
  const Row x = eliminate(std::move(rows));
  Matrix X(n, W.cols());
  for (Index i = 0; i < X.size(); ++i) X.data()[i] = static_cast<double>(x[i]);
  return X;
}

Matrix kronecker_lyapunov(const Matrix& A, const Matrix& E, const Matrix& W) {
  return kronecker_sylvester(A, E, A.t(), E.t(), W);
}

Matrix kronecker_stein(const Matrix& A, const Matrix& E, const Matrix& W) {
  return kronecker_sylvester(A, E, -or_identity(E, A.rows()).t(), A.t(), W);
}

Matrix kronecker_riccati(const Matrix& A, const Matrix& E, const Matrix& A2, const Matrix& E2,
                         const Matrix& G, const Matrix& W) {
  const Matrix M = or_identity(E, W.rows());
  const Matrix M2 = or_identity(E2, W.cols());
  Matrix X(W.rows(), W.cols());
  for (int step = 0; step < 100; ++step) {
    const Matrix left = M * X * G;
    const Matrix previous = X;
    X = kronecker_sylvester(A - left, E, A2 - G * X * M2, E2, W + left * X * M2);
    if (relative_difference(previous, X) < 1e-10) return X;  // the convergence is quadratic
  }
  throw std::runtime_error("the reference Newton iteration does not converge");
}

double relative_difference(const Matrix& X, const Matrix& expected) {
  if (X.rows() != expected.rows() || X.cols() != expected.cols()) return lrme::infinity;
  long double difference = 0;
  long double size = 0;
  for (Index i = 0; i < X.size(); ++i) {
    const long double value = expected.data()[i];
    difference += (X.data()[i] - value) * (X.data()[i] - value);
    size += value * value;
  }
  return difference == 0 ? 0 : static_cast<double>(std::sqrt(difference / size));
}

Thrown failure_of(const std::function<void()>& call) {
  try {
    call();
  } catch (const lrme::Error& error) {
    return {error.status(), error.what()};
  }
  return {};
}

}  // namespace testing
