// Triangular, orthogonal and singular value decompositions; eigen.cpp has the eigenvalue problems.
#include "dense/decompositions.hpp"

#include <cmath>
#include <stdexcept>

#include "dense/lapack.hpp"

namespace lrme {
namespace {

using namespace lapack;

// Overwrites A with its LU factors, and tells whether they are regular.
template <class T>
bool factor_lu(Dense<T>& A, Integers& pivots) {
  const lapack_int n = dim(A.rows());
  pivots.resize(n);
  if constexpr (std::is_same_v<T, double>) {
    return LAPACKE_dgetrf_work(by_columns, n, n, A.data(), n, pivots.data()) == 0;
  } else {
    return LAPACKE_zgetrf_work(by_columns, n, n, A.data(), n, pivots.data()) == 0;
  }
}

// Overwrites A with R and the Householder vectors, and returns their coefficients.
Vector factor_householder(Matrix& A) {
  check_finite(A, "dgeqrf");
  Vector tau(std::min(A.rows(), A.cols()));
  if (A.empty()) return tau;
  with_workspace("dgeqrf", [&](double* work, lapack_int length) {
    return LAPACKE_dgeqrf_work(by_columns, dim(A.rows()), dim(A.cols()), A.data(), ld(A), tau.data(), work,
                               length);
  });
  return tau;
}

Matrix upper_triangle(const Matrix& A) {
  Matrix R(std::min(A.rows(), A.cols()), A.cols());
  for (Index j = 0; j < R.cols(); ++j)
    for (Index i = 0; i < std::min(j + 1, R.rows()); ++i) R(i, j) = A(i, j);
  return R;
}

// The singular values by the QR iteration. Job 'S' also fills U and Vt, and job 'N' does not.
Vector singular_values(char job, Matrix A, Matrix& U, Matrix& Vt) {
  Vector values(std::min(A.rows(), A.cols()));
  with_workspace("dgesvd", [&](double* work, lapack_int length) {
    return LAPACKE_dgesvd_work(by_columns, job, job, dim(A.rows()), dim(A.cols()), A.data(), ld(A),
                               values.data(), U.data(), ld(U), Vt.data(), ld(Vt), work, length);
  });
  return values;
}

Vector singular_values_by_division(Matrix A, Matrix& U, Matrix& Vt) {
  Vector values(std::min(A.rows(), A.cols()));
  Integers integers(8 * values.size());
  with_workspace("dgesdd", [&](double* work, lapack_int length) {
    return LAPACKE_dgesdd_work(by_columns, 'S', dim(A.rows()), dim(A.cols()), A.data(), ld(A), values.data(),
                               U.data(), ld(U), Vt.data(), ld(Vt), work, length, integers.data());
  });
  return values;
}

}  // namespace

template <class T>
Dense<T> solve(Dense<T> A, Dense<T> B) {
  if (A.rows() != A.cols() || A.rows() != B.rows()) throw std::logic_error("solve: the shapes do not fit");
  if (B.empty()) return B;
  const lapack_int n = dim(A.rows());
  const auto threads = threads_for(n, n, n / 3 + B.cols());
  Integers pivots;
  const bool regular = factor_lu(A, pivots);
  if constexpr (std::is_same_v<T, double>) {
    LAPACKE_dgetrs_work(by_columns, 'N', n, dim(B.cols()), A.data(), n, pivots.data(), B.data(), n);
  } else {
    LAPACKE_zgetrs_work(by_columns, 'N', n, dim(B.cols()), A.data(), n, pivots.data(), B.data(), n);
  }
  const auto finite = [](T value) { return std::isfinite(std::real(value) + std::imag(value)); };
  if (!regular || !std::all_of(B.data(), B.data() + B.size(), finite))
    fail(LRME_SINGULAR, "a dense linear system of order ", n, " is singular");
  return B;
}

template Matrix solve(Matrix, Matrix);
template ComplexMatrix solve(ComplexMatrix, ComplexMatrix);

Matrix inverse(const Matrix& A) { return solve(A, Matrix::identity(A.rows())); }

double reciprocal_condition(const Matrix& A) {
  if (A.rows() != A.cols()) throw std::logic_error("reciprocal_condition needs a square matrix");
  if (A.empty()) return 1;
  check_finite(A, "dgecon");
  const lapack_int n = dim(A.rows());
  const auto threads = threads_for(n, n, n / 3);
  Vector rows(n);
  Vector cols(n);
  double unused = 0;
  if (LAPACKE_dgeequb_work(by_columns, n, n, A.data(), n, rows.data(), cols.data(), &unused, &unused,
                           &unused) != 0)
    return 0;
  Matrix LU = scale_columns(scale_rows(A, rows), cols);
  const double one_norm = LAPACKE_dlange_work(by_columns, '1', n, n, LU.data(), n, nullptr);
  Integers integers;
  if (!factor_lu(LU, integers)) return 0;
  Vector work(4 * A.rows());
  double estimate = 0;
  LAPACKE_dgecon_work(by_columns, '1', n, LU.data(), n, one_norm, &estimate, work.data(), integers.data());
  return estimate;
}

std::optional<Matrix> cholesky(Matrix A) {
  if (A.rows() != A.cols()) throw std::logic_error("cholesky needs a square matrix");
  check_finite(A, "dpotrf");
  if (A.empty()) return A;
  const auto threads = threads_for(A.rows(), A.rows(), A.rows() / 6);
  if (LAPACKE_dpotrf_work(by_columns, 'L', dim(A.rows()), A.data(), ld(A)) != 0) return std::nullopt;
  for (Index j = 1; j < A.cols(); ++j) std::fill_n(&A(0, j), j, 0.0);
  return A;
}

Qr qr(Matrix A) {
  const Index k = std::min(A.rows(), A.cols());
  const auto threads = threads_for(A.rows(), A.cols(), k);
  const Vector tau = factor_householder(A);
  Matrix R = upper_triangle(A);
  if (k < A.cols()) A = A.columns(0, k);
  if (k > 0) {
    with_workspace("dorgqr", [&](double* work, lapack_int length) {
      return LAPACKE_dorgqr_work(by_columns, dim(A.rows()), dim(k), dim(k), A.data(), ld(A), tau.data(), work,
                                 length);
    });
  }
  return {std::move(A), std::move(R)};
}

Matrix triangular_factor(Matrix A) {
  const auto threads = threads_for(A.rows(), A.cols(), std::min(A.rows(), A.cols()));
  factor_householder(A);
  return upper_triangle(A);
}

Svd svd(Matrix A) {
  check_finite(A, "dgesdd");
  const Index k = std::min(A.rows(), A.cols());
  const auto threads = threads_for(A.rows(), A.cols(), k);
  Matrix U(A.rows(), k);
  Matrix Vt(k, A.cols());
  Vector values;
  try {
    if (k > 0) values = singular_values_by_division(A, U, Vt);
  } catch (const Error&) {
    values = singular_values('S', std::move(A), U, Vt);  // slower, but converges where the other rarely fails
  }
  return {std::move(U), std::move(values), Vt.t()};
}

double norm(const Matrix& A) {
  if (!is_finite(A)) return infinity;
  if (std::min(A.rows(), A.cols()) <= 1) return frobenius_norm(A);
  Matrix none;
  return singular_values('N', A, none, none).front();
}

}  // namespace lrme
