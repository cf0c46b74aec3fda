// The loops of the kernels. They take on the instruction set of the function that they are inlined into.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "lowrank/kernels/kernels.hpp"

namespace lrme {

template <class Set, class Real, int lanes = Set::vector_bytes / sizeof(Real)>
struct Loops {
  using Vector [[gnu::vector_size(sizeof(Real) * lanes), gnu::aligned(sizeof(Real)), gnu::may_alias]] = Real;
  static constexpr Index line = 64 / sizeof(Real);

  // sum += i z, for interleaved complex numbers.
  template <std::size_t... lane>
  [[gnu::always_inline]] static void add_times_i(Vector& sum, const Vector& z, std::index_sequence<lane...>) {
    sum += __builtin_shufflevector(z, z, (lane ^ 1)...) * Vector{Real{lane % 2 == 0 ? -1 : 1}...};
  }

  // Of a `ragged` vector, only the first `count` lanes exist.
  [[gnu::always_inline]] static void load(Vector& x, const Real* from, bool ragged, Index count) {
    if constexpr (std::is_same_v<Real, double>) {
      if (ragged) return Set::load_first(reinterpret_cast<double*>(&x), from, count);
    }
    x = *reinterpret_cast<const Vector*>(from);
  }

  [[gnu::always_inline]] static void store(Real* to, const Vector& x, bool ragged, Index count) {
    if constexpr (std::is_same_v<Real, double>) {
      if (ragged) return Set::store_first(to, reinterpret_cast<const double*>(&x), count);
    }
    *reinterpret_cast<Vector*>(to) = x;
  }

  // The entries of C from (row, offset) that fit in registers. Real and imaginary parts of A sum apart.
  template <int parts, int rows, int vectors, bool ragged>
  [[gnu::always_inline]] static void tile(const ProductOf<Real>& p, Index row, Index offset) {
    Vector sums[rows * parts][vectors] = {};
    const Index last = p.width % lanes;
    const Real* a = p.A.from(row).data;
    std::uintptr_t ahead = reinterpret_cast<std::uintptr_t>(p.A.data + row * parts * p.depth) + p.ahead;
    if (p.depth >= 32 && p.S.data != nullptr && p.C_places == nullptr) {
#pragma GCC unroll 24
      for (int k = 0; k < rows * vectors; ++k) {
        __builtin_prefetch(p.S[row + k / vectors] + offset + k % vectors * lanes);
      }
    }
    for (Index l = 0; l < p.depth; ++l, a += p.A.col_step, ahead += sizeof(Real) * rows * parts) {
      if constexpr (!ragged) __builtin_prefetch(reinterpret_cast<const void*>(ahead), 0, 2);
      const Real* b = p.B[p.B_places != nullptr ? p.B_places[l] : l] + offset;
      Vector x[vectors];
#pragma GCC unroll 3
      for (int v = 0; v < vectors; ++v) load(x[v], b + v * lanes, ragged && v + 1 == vectors, last);
#pragma GCC unroll 8
      for (int i = 0; i < rows * parts; ++i) {
        const Real factor = a[i / parts * p.A.row_step + i % parts];
#pragma GCC unroll 3
        for (int v = 0; v < vectors; ++v) sums[i][v] += factor * x[v];
      }
    }
    // All loads come first, since one would wait for the store of a ragged row before it.
    const RowsOf<Real> C = p.C;
    Index places[rows];
#pragma GCC unroll 8
    for (int i = 0; i < rows; ++i) {
      places[i] = p.C_places != nullptr ? p.C_places[row + i] : row + i;
#pragma GCC unroll 3
      for (int v = 0; v < vectors; ++v) {
        Vector& sum = sums[i * parts][v];
        if constexpr (parts == 2) add_times_i(sum, sums[2 * i + 1][v], std::make_index_sequence<lanes>());
        if (p.S.data == nullptr) continue;
        Vector before;
        load(before, p.S[places[i]] + offset + v * lanes, ragged && v + 1 == vectors, last);
        sum = before + p.factor * sum;
      }
    }
#pragma GCC unroll 8
    for (int i = 0; i < rows; ++i) {
#pragma GCC unroll 3
      for (int v = 0; v < vectors; ++v)
        store(C[places[i]] + offset + v * lanes, sums[i * parts][v], ragged && v + 1 == vectors, last);
    }
  }

  template <int parts, int most, int vectors, bool ragged>
  [[gnu::always_inline]] static void last_tile(const ProductOf<Real>& p, Index row, Index offset) {
    if constexpr (most > 0) {
      if (p.rows - row == most) return tile<parts, most, vectors, ragged>(p, row, offset);
      last_tile<parts, most - 1, vectors, ragged>(p, row, offset);
    }
  }

  // All rows of these vectors.
  template <int parts, int vectors, bool ragged>
  [[gnu::always_inline]] static void tiles(const ProductOf<Real>& p, Index offset) {
    constexpr int rows = (Set::registers == 32 || vectors == 1 ? 8 : 4) / parts;
    Index row = 0;
    for (; row + rows <= p.rows; row += rows) tile<parts, rows, vectors, ragged>(p, row, offset);
    last_tile<parts, rows - 1, vectors, ragged>(p, row, offset);
  }

  // Each shape is a function of its own, which keeps the set-up of a small product short.
  template <int parts, int vectors>
  [[gnu::always_inline]] static void take(const ProductOf<Real>& p, Index& offset) {
    const Index first = std::exchange(offset, offset + vectors * lanes);
    if constexpr (parts == 1 && std::is_same_v<Real, double>) {
      if (offset > p.width) return Set::template run<tiles<parts, vectors, true>, const Product&>(p, first);
    }
    Set::template run<tiles<parts, vectors, false>, const ProductOf<Real>&>(p, first);
  }

  template <int parts>
  static void multiply(const ProductOf<Real>& p) {
    for (Index offset = 0; offset < p.width;) {
      const Index left = (p.width - offset + lanes - 1) / lanes;
      if (left == 1) {
        take<parts, 1>(p, offset);
      } else if (left == 2 || left == 4) {
        take<parts, 2>(p, offset);
      } else {
        take<parts, 3>(p, offset);
      }
    }
  }

  // Row i of a recurrence from `offset` on, in ever narrower vectors.
  template <int parts>
  [[gnu::always_inline]] static void recur_row(const RecurrenceOf<Real>& r, Index i, Index offset) {
    const Real* c = r.C.from(i).data;
    const Index terms = std::min(r.terms, r.known + i);
    for (; offset + lanes <= r.width; offset += lanes) {
      const Vector b = *reinterpret_cast<const Vector*>(r.B + i * r.X.step + offset);
      Vector sums[parts] = {b};
      if (r.scaled) {
        sums[0] = c[0] * b;
        sums[parts - 1] = c[parts - 1] * b;
      }
      for (Index t = terms; t > 0; --t) {
        const Vector x = *reinterpret_cast<const Vector*>(r.X[i - t] + offset);
        sums[0] -= c[t * r.C.col_step] * x;
        if constexpr (parts == 2) sums[1] -= c[t * r.C.col_step + 1] * x;
      }
      if constexpr (parts == 2) add_times_i(sums[0], sums[1], std::make_index_sequence<lanes>());
      *reinterpret_cast<Vector*>(r.X[i] + offset) = sums[0];
    }
    if constexpr (lanes > parts) Loops<Set, Real, lanes / 2>::template recur_row<parts>(r, i, offset);
  }

  template <int parts>
  [[gnu::always_inline]] static void recur(const RecurrenceOf<Real>& recurrence) {
    const RecurrenceOf<Real> r = recurrence;  // a copy, which the stores cannot change
    const Index rows_ahead = 1 + 512 / r.width;
    for (Index i = 0; i < r.rows; ++i) {
      const Index ahead = std::min(i + rows_ahead, r.rows - 1) * r.X.step;
      for (Index offset = 0; offset < r.width; offset += line) {
        __builtin_prefetch(r.B + ahead + offset, 0, 2);
        __builtin_prefetch(r.X.data + ahead + offset, 0, 2);
      }
      recur_row<parts>(r, i, 0);
    }
  }

  // The last vector of a row overlaps the one before it.
  template <bool gather>
  [[gnu::always_inline]] static void copy(RowsOf<Real> padded, Real* block, Index width, const int* places,
                                          Index count) {
    if constexpr (lanes > 1) {
      if (width < lanes)
        return Loops<Set, Real, lanes / 2>::template copy<gather>(padded, block, width, places, count);
    }
    for (Index i = 0; i < count; ++i) {
      const Real* from = gather ? block + places[i] * width : padded[i];
      Real* to = gather ? padded[i] : block + places[i] * width;
      for (Index j = 0; j < width; j += lanes) {
        const Index at = std::min(j, width - lanes);
        *reinterpret_cast<Vector*>(to + at) = *reinterpret_cast<const Vector*>(from + at);
      }
    }
  }

  [[gnu::always_inline]] static void add(RowsOf<Real> from, RowsOf<Real> to, const int* places, Index count) {
    for (Index i = 0; i < count; ++i) {
      Real* sum = to[places[i]];
      for (Index j = 0; j < from.step; j += lanes) {
        *reinterpret_cast<Vector*>(sum + j) += *reinterpret_cast<const Vector*>(from[i] + j);
      }
    }
  }
};

}  // namespace lrme
