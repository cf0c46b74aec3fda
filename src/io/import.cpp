#include "io/import.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "runtime/error.hpp"

namespace lrme {
namespace {

void check_value(Index row, Index col, double value, Index base) {
  if (std::isfinite(value)) return;
  fail(LRME_INVALID_INPUT, "the value in row ", row + base, ", column ", col + base, " (counted from ", base,
       ") is ", std::isnan(value) ? "NaN" : "infinite", "; every value must be finite");
}

// The index of entry k, counted from zero.
Index checked_index(Indices indices, Index k, Index count, const char* what, Index base) {
  const Index index = indices[k];
  if (index >= base && index - base < count) return index - base;
  fail(LRME_INVALID_INPUT, "entry ", k + base, " has the ", what, " index ", index,
       ", which is out of range for ", count, " ", what, "s counted from ", base);
}

std::vector<Index> checked_starts(Indices starts, Index count, Index entries, const char* what, Index base) {
  require(starts[0] == base, "the first ", what, " start is ", starts[0], "; it must be ", base);
  std::vector<Index> from_zero(count + 1);
  for (Index i = 1; i <= count; ++i) {
    require(starts[i] >= starts[i - 1], "the ", what, " starts fall from ", starts[i - 1], " to ", starts[i],
            " after ", what, " ", i - 1 + base, "; they must not decrease");
    from_zero[i] = starts[i] - base;
  }
  require(from_zero.back() == entries, "the last ", what, " start is ", starts[count], "; for ", entries,
          " entries it must be ", entries + base);
  return from_zero;
}

bool is_sorted(const Csr& A) {
  for (Index i = 0; i < A.rows; ++i) {
    const auto last = A.columns.begin() + A.starts[i + 1];
    if (std::adjacent_find(A.columns.begin() + A.starts[i], last, std::greater_equal()) != last) return false;
  }
  return true;
}

}  // namespace

void check_shape(Shape shape) {
  require(shape.rows >= 0 && shape.cols >= 0, "the size ", shape.rows, " x ", shape.cols, " is negative");
  require(std::max(shape.rows, shape.cols) <= max_dimension, "the size ", shape.rows, " x ", shape.cols,
          " is too large; the limit is ", max_dimension, " rows or columns");
}

void check_finite(const Array& array, Index base) {
  array.for_each([&](Index i, Index j, double value) { check_value(i, j, value, base); });
}

Array sum_triplets(Shape shape, const std::vector<Triplet>& entries, Index base) {
  Array array(csr_from_triplets(shape.rows, shape.cols, entries));
  if (array.entries() < std::ssize(entries)) check_finite(array, base);  // a sum may overflow
  return array;
}

Array import_compressed(Shape shape, lrme_order order, Indices starts, Indices indices,
                        std::span<const double> values, Index base) {
  check_shape(shape);
  // Compressed columns are the compressed rows of the transpose.
  const bool by_rows = order == LRME_ROW_MAJOR;
  Csr A{by_rows ? shape.rows : shape.cols, by_rows ? shape.cols : shape.rows, {}, {}, {}};
  A.starts = checked_starts(starts, A.rows, std::ssize(values), by_rows ? "row" : "column", base);
  A.values.assign(values.begin(), values.end());
  A.columns.resize(values.size());
  for (Index k = 0; k < A.entries(); ++k) {
    A.columns[k] = checked_index(indices, k, A.cols, by_rows ? "column" : "row", base);
  }
  if (!by_rows) A = transpose(A);

  const bool sorted = is_sorted(A);
  Array array(std::move(A));
  check_finite(array, base);
  if (sorted) return array;
  std::vector<Triplet> entries;
  entries.reserve(values.size());
  array.for_each([&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
  return sum_triplets(shape, entries, base);
}

Array import_triplets(Shape shape, Indices rows, Indices cols, std::span<const double> values, Index base) {
  check_shape(shape);
  std::vector<Triplet> entries;
  entries.reserve(values.size());
  for (Index k = 0; k < std::ssize(values); ++k) {
    const Index i = checked_index(rows, k, shape.rows, "row", base);
    const Index j = checked_index(cols, k, shape.cols, "column", base);
    check_value(i, j, values[k], base);
    entries.push_back({i, j, values[k]});
  }
  return sum_triplets(shape, entries, base);
}

Array import_dense(Shape shape, lrme_order order, const double* values, Index leading) {
  check_shape(shape);
  const auto [rows, cols] = shape;
  if (rows == 0 || cols == 0) return {rows, cols, Buffer()};
  const bool by_rows = order == LRME_ROW_MAJOR;
  require(leading >= (by_rows ? cols : rows), "the leading dimension is ", leading, "; it must be at least ",
          by_rows ? cols : rows, ", the length of a ", by_rows ? "row" : "column");
  require(leading <= std::numeric_limits<Index>::max() / Index{sizeof(double)} / (by_rows ? rows : cols),
          "a ", rows, " x ", cols, " matrix with the leading dimension ", leading,
          " is larger than the address space");

  // Row-major input is read in strips of rows, which stay in the cache while their columns are written.
  const Index strip = by_rows ? 64 : rows;
  const Index row_step = by_rows ? leading : 1;
  const Index col_step = by_rows ? 1 : leading;
  Buffer copy(rows * cols);
  for (Index first = 0; first < rows; first += strip) {
    for (Index j = 0; j < cols; ++j) {
      for (Index i = first; i < std::min(first + strip, rows); ++i) {
        const double value = values[i * row_step + j * col_step];
        check_value(i, j, value, 0);
        copy.data()[i + j * rows] = value;
      }
    }
  }
  return {rows, cols, std::move(copy)};
}

}  // namespace lrme
