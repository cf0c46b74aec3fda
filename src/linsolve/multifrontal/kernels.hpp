// The arithmetic of the multifrontal and banded solvers, on rows of doubles. Most fronts are too small to
// repay a call to BLAS, and a solve cannot afford to repack the factors as BLAS would.
#pragma once

#include <vector>

#include "runtime/types.hpp"

namespace lrme {

// The doubles in the widest vector.
constexpr int widest_vector = 8;

constexpr Index round_up(Index value, Index unit) { return (value + unit - 1) / unit * unit; }

// Row i starts at data + i * step.
struct Rows {
  double* data = nullptr;
  Index step = 0;

  [[nodiscard]] double* operator[](Index i) const { return data + i * step; }
  [[nodiscard]] Rows from(Index row, Index offset = 0) const { return {data + row * step + offset, step}; }
};

// Scalar (i, l) starts at data + i * row_step + l * col_step.
struct Coefficients {
  const double* data = nullptr;
  Index row_step = 0;
  Index col_step = 0;

  [[nodiscard]] Coefficients t() const { return {data, col_step, row_step}; }
  [[nodiscard]] Coefficients from(Index row) const { return {data + row * row_step, row_step, col_step}; }
};

// C = S - A B, or C = A B without an S. A is rows x depth. C may be S.
struct Product {
  Rows C;
  Rows S;
  Coefficients A;
  Rows B;
  Index rows = 0;
  Index depth = 0;
  Index width = 0;  // doubles in a row of B, S and C: whole vectors
  Index ahead = 0;  // where A is part of a stream: the distance in bytes at which to prefetch it
};

// X[i] = C(i, 0) B[i] - C(i, 1) X[i - 1] - ... - C(i, terms) X[i - terms], on rows without padding.
struct Recurrence {
  Rows X;
  const double* B = nullptr;  // with the step of X, and may be X
  Coefficients C;
  bool scaled = false;  // otherwise C(i, 0) counts as 1
  Index terms = 0;
  Index known = 0;  // the rows of X before row 0
  Index rows = 0;
  Index width = 0;
};

// An entry's result depends on the processor's instruction set, but not on how a product is cut into rows.
struct Kernels {
  int lanes;
  void (*multiply)(const Product& product);
  void (*recur)(const Recurrence& recurrence);
  // to[i] = block[places[i]] and block[places[i]] = from[i], for a block without padding.
  void (*gather)(Rows to, const double* block, Index width, const int* places, Index count);
  void (*scatter)(Rows from, double* block, Index width, const int* places, Index count);
  // to[places[i]] += from[i].
  void (*add)(Rows from, Rows to, const int* places, Index count);
};

// Those that this processor can run, from the narrowest vectors to the widest.
const std::vector<Kernels>& available_kernels(bool complex);

// The widest of them, unless narrower vectors hold a whole row.
const Kernels& kernels_for(bool complex, Index width);

}  // namespace lrme
