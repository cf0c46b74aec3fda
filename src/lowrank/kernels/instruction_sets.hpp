// Compiles the loops for each instruction set, and finds those that the processor has.
#pragma once

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <array>

#include "lowrank/kernels/loops.hpp"

namespace lrme {
namespace instructions {

// `run` compiles a function for the set. The other two move the first `count` doubles of a vector, at least
// one and not all, and touch no memory after them.
struct Portable {
  static constexpr int vector_bytes = 16;
  static constexpr int registers = 16;
  template <auto function, class... Arguments>
  static void run(Arguments... arguments) {
    function(arguments...);
  }
  static void load_first(double* vector, const double* from, Index /*count*/) {
    vector[0] = from[0];
    vector[1] = 0;
  }
  static void store_first(double* to, const double* vector, Index /*count*/) { to[0] = vector[0]; }
};

#ifdef __x86_64__
struct Avx2 {
  static constexpr int vector_bytes = 32;
  static constexpr int registers = 16;
  template <auto function, class... Arguments>
  [[gnu::target("avx2,fma"), gnu::flatten]] static void run(Arguments... arguments) {
    function(arguments...);
  }
  [[gnu::target("avx2,fma")]] static void load_first(double* vector, const double* from, Index count) {
    const __m256i mask = _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
    _mm256_storeu_pd(vector, _mm256_maskload_pd(from, mask));
  }
  // A masked store is slow on some of these processors.
  [[gnu::target("avx2,fma")]] static void store_first(double* to, const double* vector, Index count) {
    to[0] = vector[0];
    if (count > 1) to[1] = vector[1];
    if (count > 2) to[2] = vector[2];
  }
};

struct Avx512 {
  static constexpr int vector_bytes = 64;
  static constexpr int registers = 32;
  template <auto function, class... Arguments>
  [[gnu::target("avx512f,avx2,fma"), gnu::flatten]] static void run(Arguments... arguments) {
    function(arguments...);
  }
  [[gnu::target("avx512f,avx2,fma")]] static void load_first(double* vector, const double* from,
                                                             Index count) {
    _mm512_storeu_pd(vector, _mm512_maskz_loadu_pd((1U << count) - 1, from));
  }
  [[gnu::target("avx512f,avx2,fma")]] static void store_first(double* to, const double* vector, Index count) {
    _mm512_mask_storeu_pd(to, (1U << count) - 1, _mm512_loadu_pd(vector));
  }
};
#endif

template <class Set, class Real, int parts, class With = Loops<Set, Real>>
constexpr KernelsOf<Real> kernels{
    Set::vector_bytes / sizeof(Real),
    With::template multiply<parts>,
    Set::template run<With::template recur<parts>, const RecurrenceOf<Real>&>,
    [](RowsOf<Real> to, const Real* block, Index width, const int* places, Index count) {
      Set::template run<With::template copy<true>>(to, const_cast<Real*>(block), width, places, count);
    },
    Set::template run<With::template copy<false>>,
    Set::template run<With::add>};

template <class Real, int parts>
std::vector<KernelsOf<Real>> detect() {
  std::vector<KernelsOf<Real>> found{kernels<Portable, Real, parts>};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    found.push_back(kernels<Avx2, Real, parts>);
  if (__builtin_cpu_supports("avx512f")) found.push_back(kernels<Avx512, Real, parts>);
#endif
  return found;
}

}  // namespace instructions

template <class Real>
const std::vector<KernelsOf<Real>>& available_kernels(bool complex) {
  static const std::array found{instructions::detect<Real, 1>(), instructions::detect<Real, 2>()};
  return found[complex ? 1 : 0];
}

}  // namespace lrme
