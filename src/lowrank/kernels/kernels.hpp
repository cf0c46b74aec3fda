// The arithmetic of tall matrices and of the direct solvers, on rows of doubles or floats. A narrow block, or
// a small front, does not repay the copies into which BLAS packs its operands.
#pragma once

#include <vector>

#include "runtime/types.hpp"

namespace lrme {

// The doubles in the widest vector.
constexpr int widest_vector = 8;

constexpr Index round_up(Index value, Index unit) { return (value + unit - 1) / unit * unit; }

// Row i starts at data + i * step.
template <class Real>
struct RowsOf {
  Real* data = nullptr;
  Index step = 0;

  [[nodiscard]] Real* operator[](Index i) const { return data + i * step; }
  [[nodiscard]] RowsOf from(Index row, Index offset = 0) const { return {data + row * step + offset, step}; }
};

// Scalar (i, l) starts at data + i * row_step + l * col_step.
template <class Real>
struct CoefficientsOf {
  const Real* data = nullptr;
  Index row_step = 0;
  Index col_step = 0;

  [[nodiscard]] CoefficientsOf t() const { return {data, col_step, row_step}; }
  [[nodiscard]] CoefficientsOf from(Index row) const { return {data + row * row_step, row_step, col_step}; }
};

// C = S + factor A B, or C = A B without an S. A is rows x depth. C may be S.
template <class Real>
struct ProductOf {
  RowsOf<Real> C;
  RowsOf<Real> S;
  CoefficientsOf<Real> A;
  RowsOf<Real> B;
  Index rows = 0;
  Index depth = 0;
  Index width = 0;  // reals in a row of B, S and C: whole vectors, unless the scalars are real doubles
  Index ahead = 0;  // where A is part of a stream: the distance in bytes at which to prefetch it
  const int* C_places = nullptr;  // if given, row i of C and S is the one at C_places[i],
  const int* B_places = nullptr;  // and likewise for B
  Real factor = -1;
};

// X[i] = C(i, 0) B[i] - C(i, 1) X[i - 1] - ... - C(i, terms) X[i - terms], on rows without padding.
template <class Real>
struct RecurrenceOf {
  RowsOf<Real> X;
  const Real* B = nullptr;  // with the step of X, and may be X
  CoefficientsOf<Real> C;
  bool scaled = false;  // otherwise C(i, 0) counts as 1
  Index terms = 0;
  Index known = 0;  // the rows of X before row 0
  Index rows = 0;
  Index width = 0;
};

// An entry's result depends on the processor's instruction set, but not on how a product is cut into rows.
template <class Real>
struct KernelsOf {
  int lanes;
  void (*multiply)(const ProductOf<Real>& product);
  void (*recur)(const RecurrenceOf<Real>& recurrence);
  // to[i] = block[places[i]] and block[places[i]] = from[i], for a block without padding.
  void (*gather)(RowsOf<Real> to, const Real* block, Index width, const int* places, Index count);
  void (*scatter)(RowsOf<Real> from, Real* block, Index width, const int* places, Index count);
  // to[places[i]] += from[i].
  void (*add)(RowsOf<Real> from, RowsOf<Real> to, const int* places, Index count);
};

using Rows = RowsOf<double>;
using Coefficients = CoefficientsOf<double>;
using Product = ProductOf<double>;
using Recurrence = RecurrenceOf<double>;
using Kernels = KernelsOf<double>;

// Those that this processor can run, from the narrowest vectors to the widest.
template <class Real = double>
const std::vector<KernelsOf<Real>>& available_kernels(bool complex);

// The widest of them, unless narrower vectors hold a whole row. The portable ones are the last resort.
template <class Real = double>
const KernelsOf<Real>& kernels_for(bool complex, Index width) {
  const std::vector<KernelsOf<Real>>& found = available_kernels<Real>(complex);
  for (std::size_t k = 1; k < found.size(); ++k) {
    if (found[k].lanes >= width) return found[k];
  }
  return found.back();
}

}  // namespace lrme
