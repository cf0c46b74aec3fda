// A few columns in single precision, stored by rows, so that a row is one vector of the processor. A complex
// column takes two neighbouring lanes.
#pragma once

#include <array>
#include <type_traits>
#include <utility>
#include <vector>

#include "lowrank/slabs.hpp"
#include "runtime/denormals.hpp"
#include "runtime/simd.hpp"

// No vector crosses a call between code for different instruction sets: a kernel is inlined as a whole.
#pragma GCC diagnostic ignored "-Wpsabi"

namespace lrme {

constexpr int narrowest_panel = 4;
constexpr int widest_panel = 16;

struct LanePanel {
  float* data;
  int width;  // 4, 8 or 16
};

// Hands out panels of one width from a buffer. A copy hands out the same ones again.
struct Scratch {
  LanePanel take(Index rows) { return {std::exchange(next, next + rows * width), width}; }

  float* next;
  int width;
};

// `lanes` values from each row of an array with `step` values in a row.
template <class T, int lanes, int step = lanes>
struct LaneRows {
  using Value [[gnu::vector_size(sizeof(T) * lanes)]] = T;
  using Stored [[gnu::vector_size(sizeof(T) * lanes), gnu::aligned(sizeof(T))]] = T;

  Value operator[](Index i) const { return *reinterpret_cast<const Stored*>(data + i * step); }
  void set(Index i, const Value& value) const { *reinterpret_cast<Stored*>(data + i * step) = value; }

  T* data;
};

template <int width>
using PanelRows = LaneRows<float, width>;

// i times the complex numbers in a vector.
template <class Vector>
Vector turned(const Vector& v) {
  using T = std::decay_t<decltype(v[0])>;
  return [&]<std::size_t... k>(std::index_sequence<k...>) {
    return Vector{v[k ^ 1U]...} * Vector{static_cast<T>(k % 2 == 0 ? -1 : 1)...};
  }
  (std::make_index_sequence<sizeof(Vector) / sizeof(T)>());
}

template <class T, class Vector>
Vector scaled_by(const std::complex<T>& factor, const Vector& v, bool complex) {
  return complex ? factor.real() * v + factor.imag() * turned(v) : factor.real() * v;
}

// Calls body.operator()<width>().
template <class Body>
void with_width(int width, const Body& body) {
  if (width == narrowest_panel) return body.template operator()<narrowest_panel>();
  if (width == widest_panel) return body.template operator()<widest_panel>();
  return body.template operator()<2 * narrowest_panel>();
}

// The copy of the kernel keeps what it has captured in registers.
template <class Kernel>
LRME_VECTORIZED void run_kernel(const Kernel& kernel, Index slab, Index first, Index end) {
  const FlushDenormals flush;
  const Kernel own = kernel;
  own(slab, first, end);
}

// Calls kernel(slab, first row, end) on all threads.
template <class Kernel>
void for_ranges(Index rows, RowWork work, const Kernel& kernel) {
  constexpr Index strip = 1024;  // short enough for sums in single precision
  for_strips(
      rows, work,
      [&](Index slab, Index first, Index count) { run_kernel(kernel, slab, first, first + count); }, strip);
}

template <class Row>
void for_rows(Index rows, RowWork work, const Row& row) {
  for_ranges(rows, work, [row](Index, Index first, Index end) {
    for (Index i = first; i < end; ++i) row(i);
  });
}

// The work of so many passes over panels, for each row.
constexpr RowWork panel_passes(Index passes, int width) { return {passes * width, passes * width / 2}; }

// Up to three sums for each lane, collected by slabs and added in a fixed order.
class LaneSums {
 public:
  explicit LaneSums(Index rows) : slabs_(slab_count(rows)) {}

  template <class Vector>
  void add(Index slab, int sum, const Vector& part, int first_lane = 0) {
    for (std::size_t k = 0; k < sizeof(Vector) / sizeof(part[0]); ++k)
      slabs_[slab][sum * widest_panel + first_lane + k] += part[k];
  }

  // Collective.
  void finish(const Communicator& ranks) {
    for (std::size_t slab = 1; slab < slabs_.size(); ++slab) {
      for (std::size_t k = 0; k < slabs_[0].size(); ++k) slabs_[0][k] += slabs_[slab][k];
    }
    ranks.sum(slabs_[0]);
  }

  // The lanes of a column of so many parts as a number, and their sum.
  [[nodiscard]] Complex number(int sum, int column, int parts) const {
    const int lane = sum * widest_panel + column * parts;
    return {slabs_[0][lane], parts == 2 ? slabs_[0][lane + 1] : 0};
  }
  [[nodiscard]] double total(int sum, int column, int parts) const {
    const Complex lanes = number(sum, column, parts);
    return lanes.real() + lanes.imag();
  }

 private:
  std::vector<std::array<double, std::size_t{3} * widest_panel>> slabs_;
};

}  // namespace lrme
