// Checked copies of matrices in someone else's storage: a caller's arrays, or those of a MAT file.
// Messages count rows, columns and entries as their owner does, from `base`.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "lrme.h"
#include "sparse/array.hpp"

namespace lrme {

// The most rows or columns of any matrix.
constexpr Index max_dimension = std::numeric_limits<std::int32_t>::max();

// A view of 32-bit or 64-bit integers.
struct Indices {
  const void* data = nullptr;
  bool wide = false;

  Index operator[](Index k) const {
    return wide ? static_cast<const std::int64_t*>(data)[k] : static_cast<const std::int32_t*>(data)[k];
  }
};

struct Shape {
  Index rows = 0;
  Index cols = 0;

  bool operator==(const Shape&) const = default;
};

void check_shape(Shape shape);
// Refuses NaN and infinity.
void check_finite(const Array& array, Index base);

// From finite entries whose indices count from zero and are in range.
Array sum_triplets(Shape shape, const std::vector<Triplet>& entries, Index base);

// Compressed rows or columns, as `order` says. The entries may be unsorted, and duplicates are summed.
Array import_compressed(Shape shape, lrme_order order, Indices starts, Indices indices,
                        std::span<const double> values, Index base);
Array import_triplets(Shape shape, Indices rows, Indices cols, std::span<const double> values, Index base);
Array import_dense(Shape shape, lrme_order order, const double* values, Index leading);

}  // namespace lrme
