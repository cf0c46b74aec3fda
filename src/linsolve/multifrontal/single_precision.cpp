// Factors and solves in single precision. Powers of two bring the matrix and each column into its range.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "linsolve/multifrontal/multifrontal.hpp"
#include "lowrank/slabs.hpp"
#include "runtime/simd.hpp"

namespace lrme {
namespace {

double power_of_two(double size) { return std::isnormal(size) ? std::ldexp(1.0, std::ilogb(size)) : 1; }

// In place, after which the array gives half of its memory back.
void round_array(Buffer& array, Index count, double factor) {
  const FlushDenormals flush;
  std::array<float, 1024> rounded{};
  for (Index first = 0; first < count; first += std::ssize(rounded)) {
    const Index length = std::min(std::ssize(rounded), count - first);
    for (Index k = 0; k < length; ++k) rounded[k] = static_cast<float>(factor * array.data()[first + k]);
    std::memcpy(array.data() + first / 2, rounded.data(), length * sizeof(float));
  }
  array.resize((count + 1) / 2);
}

// A strip of a block is taken as groups of this many rows, each of which is a whole number of vectors.
constexpr Index group_rows = 8;

template <class Visitor>
void for_groups(Index count, Index group, const Visitor& visit) {
  Index first = 0;
  for (; first + group <= count; first += group) {
    for (Index k = 0; k < group; k += group_rows) {
#ifndef __clang__
#pragma GCC ivdep
#endif
      for (Index lane = 0; lane < group_rows; ++lane) visit(first + k + lane, k + lane);
    }
  }
  for (Index k = 0; first + k < count; ++k) visit(first + k, k);
}

LRME_VECTORIZED void note_largest(const double* values, Index count, Vector& largest) {
  double* most = largest.data();
  for_groups(count, std::ssize(largest),
             [&](Index i, Index k) { most[k] = std::max(most[k], std::abs(values[i])); });
}

LRME_VECTORIZED void convert(const double* from, float* to, Index count, const Vector& factors) {
  const double* factor = factors.data();
  for_groups(count, std::ssize(factors),
             [&](Index i, Index k) { to[i] = static_cast<float>(factor[k] * from[i]); });
}

LRME_VECTORIZED void convert(const float* from, double* to, Index count, const Vector& factors) {
  const double* factor = factors.data();
  for_groups(count, std::ssize(factors), [&](Index i, Index k) { to[i] = factor[k] * from[i]; });
}

// For each place in a group. The two parts of a complex column share theirs.
Vector column_sizes(const double* B, Index rows, Index width, Index parts) {
  std::vector<Vector> largest(slab_count(rows), Vector(group_rows * width));
  for_strips(rows, {0, width}, [&](Index slab, Index first, Index count) {
    note_largest(B + first * width, count * width, largest[slab]);
  });
  Vector columns(width / parts);
  for (const Vector& of_slab : largest) {
    for (Index k = 0; k < group_rows * width; ++k)
      columns[k % width / parts] = std::max(columns[k % width / parts], of_slab[k]);
  }
  Vector sizes(group_rows * width);
  for (Index k = 0; k < group_rows * width; ++k) sizes[k] = power_of_two(columns[k % width / parts]);
  return sizes;
}

}  // namespace

void round_factors(const FrontTree& tree, FrontFactors& factors) {
  const Index parts = factors.complex ? 2 : 1;
  const std::span inverses(factors.inverses.data(), tree.inverse_size * parts);
  const auto [least, most] = std::ranges::minmax(inverses);
  const double scale = power_of_two(std::max(-least, most));
  factors.single_scale = scale;
  parallel_for(tree.symmetric ? 2 : 3, [&](Index task) {
    if (task == 0) round_array(factors.upper, tree.coupling_size * parts, 1);
    if (task == 1) round_array(factors.inverses, std::ssize(inverses), 1 / scale);
    if (task == 2) round_array(factors.lower, tree.coupling_size * parts, scale);
  });
}

void substitute_rounded(const SolvePlan& plan, const FrontFactors& factors, const double* B, double* X,
                        Index width, Op op) {
  const Index rows = std::ssize(plan.tree.unknowns);
  Vector sizes = column_sizes(B, rows, width, factors.complex ? 2 : 1);
  const Vector inverse_sizes = reciprocals(sizes);
  for (double& size : sizes) size *= *factors.single_scale;
  // A solve has read all of its right-hand side before it writes.
  Buffer storage((rows * width + 1) / 2);
  auto* block = reinterpret_cast<float*>(storage.data());
  for_strips(rows, {0, 2 * width}, [&](Index, Index first, Index count) {
    const FlushDenormals flush;
    convert(B + first * width, block + first * width, count * width, inverse_sizes);
  });
  substitute(plan, factors, block, block, width, op);
  for_strips(rows, {0, 2 * width}, [&](Index, Index first, Index count) {
    convert(block + first * width, X + first * width, count * width, sizes);
  });
}

}  // namespace lrme
