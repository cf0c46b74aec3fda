#include "lowrank/sketch.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "lowrank/blocks.hpp"
#include "lowrank/strip.hpp"
#include "runtime/ledger.hpp"
#include "runtime/random.hpp"
#include "runtime/simd.hpp"
#include "runtime/threads.hpp"

namespace lrme {
namespace {

// Each row of X is added to one row in each of three bands of the sketch. With fewer bands, two rows that
// carry all the weight of their columns would too often cancel. This is the block construction of Kane and
// Nelson, "Sparser Johnson-Lindenstrauss transforms" (2014).
constexpr int bands = 3;
constexpr int bits_per_band = 21;
constexpr Index group = 4;

// Sketches up to `group` columns into rows of that width, a few rows at a time.
LRME_VECTORIZED void sketch_group(const View& X, Index begin, Index end, Index band_rows, double* sums) {
  using Group [[gnu::vector_size(8 * group), gnu::aligned(8), gnu::may_alias]] = double;
  constexpr Index strip = 256;
  std::array<double, strip * group> rows{};
  for (Index first = begin; first < end; first += strip) {
    const Index count = std::min(strip, end - first);
    const bool is_packed = X.cols == group && X.col_step == 1 && X.row_step == group;
    if (!is_packed) copy_strip(strip_of(X, first, count), {rows.data(), count, X.cols, group, 1});
    const double* const from = is_packed ? X.data + first * group : rows.data();
    const Index first_row = X.layout.first + first;
    for (Index i = 0; i < count; ++i) {
      const Group row = *reinterpret_cast<const Group*>(from + i * group);
      std::uint64_t bits = random_bits(0, first_row + i);
      for (int band = 0; band < bands; ++band, bits >>= bits_per_band) {
        const auto draw = static_cast<Index>(bits & ((1U << bits_per_band) - 1));
        const Index place = band * band_rows + ((draw * band_rows) >> bits_per_band);
        *reinterpret_cast<Group*>(sums + place * group) += static_cast<double>(2 * (draw & 1) - 1) * row;
      }
    }
  }
}

}  // namespace

Matrix sketch(const View& X, Index rows) {
  if (X.layout.global <= rows) return gather(X);
  const Index groups = (X.cols + group - 1) / group;
  const Index slabs = groups > 4 ? 1 : 4;
  std::vector<Matrix> sums(groups * slabs, Matrix(group, rows));
  parallel_for(groups * slabs, [&](Index task) {
    const Index column = task / slabs * group;
    const Index slab = task % slabs;
    sketch_group(X.columns(column, std::min(group, X.cols - column)), X.layout.local * slab / slabs,
                 X.layout.local * (slab + 1) / slabs, rows / bands, sums[task].data());
  });
  Matrix S(rows, X.cols);
  const double scale = 1 / std::sqrt(double{bands});
  for (Index j = 0; j < X.cols; ++j) {
    for (Index slab = 0; slab < slabs; ++slab) {
      for (Index i = 0; i < rows; ++i) S(i, j) += scale * sums[j / group * slabs + slab](j % group, i);
    }
  }
  const auto entries = static_cast<double>(X.layout.local * X.cols);
  count_work(bands * entries, sizeof(double) * entries);
  X.layout.communicator.sum({S.data(), static_cast<std::size_t>(S.size())});
  return S;
}

}  // namespace lrme
