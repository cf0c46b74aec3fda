#include "linsolve/multifrontal/kernels.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

namespace lrme {
namespace {

// The templates below take on the instruction set of the function that they are inlined into.
template <int lanes>
struct Simd {
  using Vector [[gnu::vector_size(8 * lanes), gnu::aligned(8), gnu::may_alias]] = double;

  // sum += i z, for interleaved complex numbers.
  template <std::size_t... lane>
  [[gnu::always_inline]] static void add_times_i(Vector& sum, const Vector& z, std::index_sequence<lane...>) {
    sum += __builtin_shufflevector(z, z, (lane ^ 1)...) * Vector{(lane % 2 == 0 ? -1.0 : 1.0)...};
  }

  // The entries of C from (row, offset) that fit in registers. Real and imaginary parts of A sum apart.
  template <int parts, int rows, int vectors>
  [[gnu::always_inline]] static void tile(const Product& p, Index row, Index offset) {
    Vector sums[rows * parts][vectors] = {};
    const double* a = p.A.from(row).data;
    const double* b = p.B.data + offset;
    std::uintptr_t ahead = reinterpret_cast<std::uintptr_t>(p.A.data + row * parts * p.depth) + p.ahead;
    if (p.depth >= 32 && p.S.data != nullptr) {
#pragma GCC unroll 24
      for (int k = 0; k < rows * vectors; ++k) {
        __builtin_prefetch(p.S[row + k / vectors] + offset + k % vectors * lanes);
      }
    }
    for (Index l = 0; l < p.depth; ++l, a += p.A.col_step, b += p.B.step, ahead += 8 * rows * parts) {
      __builtin_prefetch(reinterpret_cast<const void*>(ahead), 0, 2);
#pragma GCC unroll 8
      for (int i = 0; i < rows * parts; ++i) {
        const double factor = a[i / parts * p.A.row_step + i % parts];
#pragma GCC unroll 3
        for (int v = 0; v < vectors; ++v) sums[i][v] += factor * reinterpret_cast<const Vector*>(b)[v];
      }
    }
    const Rows C = p.C.from(row, offset);
    const Rows S = p.S;
#pragma GCC unroll 8
    for (int i = 0; i < rows; ++i) {
#pragma GCC unroll 3
      for (int v = 0; v < vectors; ++v) {
        Vector& sum = sums[i * parts][v];
        if constexpr (parts == 2) add_times_i(sum, sums[2 * i + 1][v], std::make_index_sequence<lanes>());
        if (S.data != nullptr) sum = reinterpret_cast<const Vector*>(S[row + i] + offset)[v] - sum;
        reinterpret_cast<Vector*>(C[i])[v] = sum;
      }
    }
  }

  template <int parts, int most, int vectors>
  [[gnu::always_inline]] static void last_tile(const Product& p, Index row, Index offset) {
    if constexpr (most > 0) {
      if (p.rows - row == most) return tile<parts, most, vectors>(p, row, offset);
      last_tile<parts, most - 1, vectors>(p, row, offset);
    }
  }

  template <int parts, int rows, int vectors>
  [[gnu::always_inline]] static void tiles(const Product& p, Index offset) {
    Index row = 0;
    for (; row + rows <= p.rows; row += rows) tile<parts, rows, vectors>(p, row, offset);
    last_tile<parts, rows - 1, vectors>(p, row, offset);
  }

  template <int parts>
  [[gnu::always_inline]] static void multiply(const Product& p) {
    constexpr int rows = (lanes == 8 ? 8 : 4) / parts;  // AVX-512 has 32 registers, the others 16
    Index offset = 0;
    for (Index left = p.width / lanes; left > 0; left = (p.width - offset) / lanes) {
      if (left == 1) {
        tiles<parts, 8 / parts, 1>(p, offset);
        offset += lanes;
      } else if (left == 2 || left == 4) {
        tiles<parts, rows, 2>(p, offset);
        offset += 2 * lanes;
      } else {
        tiles<parts, rows, 3>(p, offset);
        offset += 3 * lanes;
      }
    }
  }

  // Row i of a recurrence from `offset` on, in ever narrower vectors.
  template <int parts>
  [[gnu::always_inline]] static void recur_row(const Recurrence& r, Index i, Index offset) {
    const double* c = r.C.from(i).data;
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
    if constexpr (lanes > parts) Simd<lanes / 2>::template recur_row<parts>(r, i, offset);
  }

  template <int parts>
  [[gnu::always_inline]] static void recur(const Recurrence& recurrence) {
    const Recurrence r = recurrence;  // a copy, which the stores cannot change
    const Index rows_ahead = 1 + 512 / r.width;
    for (Index i = 0; i < r.rows; ++i) {
      const Index ahead = std::min(i + rows_ahead, r.rows - 1) * r.X.step;
      for (Index offset = 0; offset < r.width; offset += 8) {
        __builtin_prefetch(r.B + ahead + offset, 0, 2);
        __builtin_prefetch(r.X.data + ahead + offset, 0, 2);
      }
      recur_row<parts>(r, i, 0);
    }
  }

  // The last vector of a row overlaps the one before it.
  template <bool gather>
  [[gnu::always_inline]] static void copy(Rows padded, double* block, Index width, const int* places,
                                          Index count) {
    if constexpr (lanes > 1) {
      if (width < lanes) return Simd<lanes / 2>::template copy<gather>(padded, block, width, places, count);
    }
    for (Index i = 0; i < count; ++i) {
      const double* from = gather ? block + places[i] * width : padded[i];
      double* to = gather ? padded[i] : block + places[i] * width;
      for (Index j = 0; j < width; j += lanes) {
        const Index at = std::min(j, width - lanes);
        *reinterpret_cast<Vector*>(to + at) = *reinterpret_cast<const Vector*>(from + at);
      }
    }
  }

  [[gnu::always_inline]] static void add(Rows from, Rows to, const int* places, Index count) {
    for (Index i = 0; i < count; ++i) {
      double* sum = to[places[i]];
      for (Index j = 0; j < from.step; j += lanes) {
        *reinterpret_cast<Vector*>(sum + j) += *reinterpret_cast<const Vector*>(from[i] + j);
      }
    }
  }
};

// Each of these compiles a function for one instruction set.
struct Portable {
  static constexpr int lanes = 2;
  template <auto function, class... Arguments>
  static void run(Arguments... arguments) {
    function(arguments...);
  }
};

#ifdef __x86_64__
struct Avx2 {
  static constexpr int lanes = 4;
  template <auto function, class... Arguments>
  [[gnu::target("avx2,fma")]] static void run(Arguments... arguments) {
    function(arguments...);
  }
};

struct Avx512 {
  static constexpr int lanes = 8;
  template <auto function, class... Arguments>
  [[gnu::target("avx512f,avx2,fma")]] static void run(Arguments... arguments) {
    function(arguments...);
  }
};
#endif

template <class Set, int parts, class With = Simd<Set::lanes>>
constexpr Kernels kernels{Set::lanes,
                          Set::template run<With::template multiply<parts>, const Product&>,
                          Set::template run<With::template recur<parts>, const Recurrence&>,
                          [](Rows to, const double* block, Index width, const int* places, Index count) {
                            Set::template run<With::template copy<true>>(to, const_cast<double*>(block),
                                                                         width, places, count);
                          },
                          Set::template run<With::template copy<false>>,
                          Set::template run<With::add>};

template <int parts>
std::vector<Kernels> detect() {
  std::vector<Kernels> found{kernels<Portable, parts>};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) found.push_back(kernels<Avx2, parts>);
  if (__builtin_cpu_supports("avx512f")) found.push_back(kernels<Avx512, parts>);
#endif
  return found;
}

}  // namespace

const std::vector<Kernels>& available_kernels(bool complex) {
  static const std::array found{detect<1>(), detect<2>()};
  return found[complex ? 1 : 0];
}

const Kernels& kernels_for(bool complex, Index width) {
  const std::vector<Kernels>& found = available_kernels(complex);
  return *std::find_if(found.begin(), found.end() - 1,
                       [&](const Kernels& set) { return set.lanes >= std::max<Index>(width, 4); });
}

}  // namespace lrme
