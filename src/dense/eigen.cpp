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

}  // namespace

SymmetricEigen symmetric_eigen(Matrix A) {
  const lapack_int n = dim(A.rows());
  if (A.cols() != n) throw std::logic_error("symmetric_eigen needs a square matrix");
  check_finite(A, "dsyevd");
  if (n == 0) return {};
  const auto threads = threads_for(n, n, n);
  dim(2 * (A.size() + 3 * A.rows()) + 1);  // the workspace, whose query would overflow in silence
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

}  // namespace lrme
