#include "lowrank/strip.hpp"

#include <algorithm>

#include "dense/cblas.hpp"
#include "lowrank/kernels/kernels.hpp"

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

// Whether the kernels can take the rows of B and C as vectors.
bool has_contiguous_rows(const Strip<const double>& B, const Strip<double>& C) {
  return C.cols == 1 || (B.col_step == 1 && C.col_step == 1);
}

void multiply_by_rows(const Strip<const double>& A, const Strip<const double>& B, const Strip<double>& C,
                      bool add) {
  const Rows rows{C.data, C.row_step};
  kernels_for(false, C.cols)
      .multiply({.C = rows,
                 .S = add ? rows : Rows{},
                 .A = {A.data, A.row_step, A.col_step},
                 .B = {const_cast<double*>(B.data), B.row_step},
                 .rows = C.rows,
                 .depth = A.cols,
                 .width = C.cols,
                 .factor = 1});
}

void multiply_by_blas(const Strip<const double>& A, const Strip<const double>& B, const Strip<double>& C,
                      bool add) {
  if (!stored_by_columns(C)) return multiply_by_blas(B.t(), A.t(), C.t(), add);
  cblas_dgemm(CblasColMajor, transposition(A), transposition(B), static_cast<int>(C.rows),
              static_cast<int>(C.cols), static_cast<int>(A.cols), 1, A.data, leading(A), B.data, leading(B),
              add ? 1 : 0, C.data, leading(C));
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
  if (C.rows == 1 && C.cols == 1) {
    const double product = cblas_ddot(static_cast<int>(A.cols), A.data, static_cast<int>(A.col_step), B.data,
                                      static_cast<int>(B.row_step));
    C(0, 0) = add ? C(0, 0) + product : product;
    return;
  }
  // Tuned: above this length in every direction, the packing of BLAS pays.
  constexpr Index narrow = 64;
  const bool is_narrow = std::min({C.rows, C.cols, A.cols}) <= narrow;
  const bool by_rows = is_narrow && has_contiguous_rows(B, C);
  const bool by_columns = is_narrow && has_contiguous_rows(A.t(), C.t());
  if (by_columns && (!by_rows || C.rows > C.cols)) return multiply_by_rows(B.t(), A.t(), C.t(), add);
  if (by_rows) return multiply_by_rows(A, B, C, add);
  multiply_by_blas(A, B, C, add);
}

}  // namespace lrme
