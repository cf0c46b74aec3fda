#include "lowrank/strip.hpp"

#include <cblas.h>

#include <algorithm>

namespace lrme {
namespace {

template <class T>
bool stored_by_columns(const Strip<T>& X) {
  return X.row_step == 1 && X.col_step >= X.rows;
}

template <class T>
int leading(const Strip<T>& X) {
  return static_cast<int>(std::max<Index>(stored_by_columns(X) ? X.col_step : X.row_step, 1));
}

CBLAS_TRANSPOSE transposition(const Strip<const double>& X) {
  return stored_by_columns(X) ? CblasNoTrans : CblasTrans;
}

void copy_by_rows(const Strip<const double> from, const Strip<double> to, double factor) {
  for (Index i = 0; i < from.rows; ++i) {
    if (from.col_step == 1 && to.col_step == 1 && factor == 1) {
      std::copy_n(&from(i, 0), from.cols, &to(i, 0));
    } else {
#pragma GCC unroll 4
      for (Index j = 0; j < from.cols; ++j) to(i, j) = factor * from(i, j);
    }
  }
}

}  // namespace

void copy_strip(const Strip<const double>& from, const Strip<double>& to, double factor) {
  if (to.col_step == 1 && to.cols > 8) {
    copy_by_rows(from, to, factor);
  } else {
    copy_by_rows(from.t(), to.t(), factor);
  }
}

void add_multiple(double factor, const double* from, double* to, Index count) {
  cblas_daxpy(static_cast<int>(count), factor, from, 1, to, 1);
}

void multiply_strips(const Strip<const double>& A, const Strip<const double>& B, const Strip<double>& C,
                     bool add) {
  if (C.rows == 0 || C.cols == 0) return;
  if (!stored_by_columns(C)) return multiply_strips(B.t(), A.t(), C.t(), add);
  cblas_dgemm(CblasColMajor, transposition(A), transposition(B), static_cast<int>(C.rows),
              static_cast<int>(C.cols), static_cast<int>(A.cols), 1, A.data, leading(A), B.data, leading(B),
              add ? 1 : 0, C.data, leading(C));
}

}  // namespace lrme
