// Products with a shifted matrix, and the accuracy of a solve with it.
#pragma once

#include "linsolve/direct/pattern.hpp"

namespace lrme {

// op(a A + e E).
struct ShiftedMatrix {
  const MergedPencil* pencil = nullptr;
  Shift shift;
  Op op = Op::plain;
};

// Y = M X, for blocks with `width` doubles in a row.
void multiply(const ShiftedMatrix& M, const double* X, double* Y, Index width);

// Of M x = b, where x and b are the same random combination of the columns of X and B.
struct SolveAccuracy {
  // The largest |b - M x|_i / (|M_i|_1 |x|_inf + |b_i|); infinite unless x is finite.
  double backward_error = 0;
  // Whether b vanishes in the rounding errors of M x in every row, which makes x a null vector.
  bool shows_singularity = false;
  // |b - M x| and the norm of |M| |x|, both relative to |b|.
  double residual = infinity;
  double terms = infinity;
};

SolveAccuracy measure_accuracy(const ShiftedMatrix& M, const Block& B, const Block& X);

}  // namespace lrme
