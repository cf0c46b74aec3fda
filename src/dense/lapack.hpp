// What the files of this folder share in calling BLAS and LAPACK. They use LAPACKE's _work functions, which
// neither allocate nor print.
#pragma once

#include <algorithm>
#include <complex>
#include <limits>
#include <vector>

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#if __has_include(<lapacke.h>)
#include <lapacke.h>
#else
#include <mkl_lapacke.h>
#endif

#include "dense/cblas.hpp"
#include "dense/matrix.hpp"
#include "runtime/error.hpp"
#include "runtime/threads.hpp"

namespace lrme::lapack {

constexpr int by_columns = LAPACK_COL_MAJOR;

using Integers = std::vector<lapack_int>;

inline lapack_int dim(Index n) {
  if (n > std::numeric_limits<lapack_int>::max()) {
    fail(LRME_UNSUPPORTED, "a dense array of ", n, " entries is too large for LAPACK's integers");
  }
  return static_cast<lapack_int>(n);
}

// The leading dimension, which LAPACK wants positive even for an empty matrix.
template <class T>
lapack_int ld(const Dense<T>& A) {
  return dim(std::max<Index>(A.rows(), 1));
}

inline CBLAS_TRANSPOSE transposition(Op op) { return op == Op::plain ? CblasNoTrans : CblasTrans; }

// Lends the team's cores to a call whose work is that of an m x k by k x n product, if it is large.
inline ThreadedBlas threads_for(Index m, Index n, Index k) {
  constexpr Index least_work = Index{300} * 300 * 300;
  return ThreadedBlas(m * n * k >= least_work);
}

inline void check(lapack_int info, const char* routine) {
  if (info != 0) throw Breakdown(text("LAPACK's ", routine, " failed with code ", info));
}

inline void check_finite(const Matrix& A, const char* routine) {
  if (!is_finite(A)) throw Breakdown(text("a matrix for LAPACK's ", routine, " is not finite"));
}

// Runs call(work, length) once to ask for the length of the workspace, and once with it.
template <class Call>
void with_workspace(const char* routine, const Call& call) {
  double length = 0;
  check(call(&length, -1), routine);
  Vector work(static_cast<std::size_t>(length) + 1);
  check(call(work.data(), dim(std::ssize(work))), routine);
}

}  // namespace lrme::lapack
