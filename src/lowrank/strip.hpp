// A few rows of a tall matrix, in either storage order, and what the kernels do with them.
#pragma once

#include "dense/matrix.hpp"
#include "lowrank/block.hpp"

namespace lrme {

template <class T>
struct Strip {
  T* data;
  Index rows;
  Index cols;
  Index row_step;
  Index col_step;

  [[nodiscard]] Strip t() const { return {data, cols, rows, col_step, row_step}; }
  T& operator()(Index i, Index j) const { return data[i * row_step + j * col_step]; }
};

inline Strip<const double> strip_of(const View& X, Index first, Index rows) {
  return {X.data + first * X.row_step, rows, X.cols, X.row_step, X.col_step};
}
inline Strip<const double> strip_of(const Matrix& M) { return {M.data(), M.rows(), M.cols(), 1, M.rows()}; }
inline Strip<double> target_of(Block& X, Index first, Index rows) {
  return {X.row(first), rows, X.cols(), X.cols(), 1};
}
inline Strip<double> target_of(Matrix& M) { return {M.data(), M.rows(), M.cols(), 1, M.rows()}; }

// to = factor from.
void copy_strip(const Strip<const double>& from, const Strip<double>& to, double factor = 1);

// to += factor from, for values without gaps.
void add_multiple(double factor, const double* from, double* to, Index count);

// C = A B, or C += A B.
void multiply_strips(const Strip<const double>& A, const Strip<const double>& B, const Strip<double>& C,
                     bool add);

}  // namespace lrme
