#include "io/numbers.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "io/input.hpp"
#include "io/mat/format.hpp"

namespace lrme {
namespace {

template <class Stored, class Out>
void convert(const Numbers& numbers, Index count, Out* values) {
  for (Index k = 0; k < count; ++k) {
    std::array<char, sizeof(Stored)> bytes;
    std::memcpy(bytes.data(), numbers.bytes.data() + k * sizeof(Stored), sizeof(Stored));
    if (numbers.swapped) std::ranges::reverse(bytes);
    values[k] = static_cast<Out>(+std::bit_cast<Stored>(bytes));
  }
}

template <class Out>
void convert_integers(const Numbers& numbers, Index count, Out* values) {
  switch (numbers.type) {
    case mat::mi_int8: return convert<std::int8_t>(numbers, count, values);
    case mat::mi_uint8: return convert<std::uint8_t>(numbers, count, values);
    case mat::mi_int16: return convert<std::int16_t>(numbers, count, values);
    case mat::mi_uint16: return convert<std::uint16_t>(numbers, count, values);
    case mat::mi_int32: return convert<std::int32_t>(numbers, count, values);
    case mat::mi_uint32: return convert<std::uint32_t>(numbers, count, values);
    case mat::mi_int64: return convert<std::int64_t>(numbers, count, values);
    case mat::mi_uint64: return convert<std::uint64_t>(numbers, count, values);
    default: fail(LRME_INVALID_INPUT, "the file is damaged: sizes or indices are not stored as integers");
  }
}

}  // namespace

Index Numbers::size() const {
  const std::size_t width = mat::width_of(type);
  require(width > 0, "the file is damaged: ", type, " is not a type of number");
  return static_cast<Index>(bytes.size() / width);
}

void Numbers::decode(Index count, double* values) const {
  if (type == mat::mi_double) return convert<double>(*this, count, values);
  if (type == mat::mi_single) return convert<float>(*this, count, values);
  convert_integers(*this, count, values);
}

std::vector<Index> Numbers::integers() const {
  std::vector<Index> values(size());
  convert_integers(*this, size(), values.data());
  return values;
}

int number_type(char kind, Index bytes) {
  const auto integer = [&](int signed_type, int unsigned_type) {
    return kind == 'i' ? signed_type : kind == 'u' ? unsigned_type : 0;
  };
  if (bytes == 1) return integer(mat::mi_int8, mat::mi_uint8);
  if (bytes == 2) return integer(mat::mi_int16, mat::mi_uint16);
  if (bytes == 4) return kind == 'f' ? mat::mi_single : integer(mat::mi_int32, mat::mi_uint32);
  if (bytes == 8) return kind == 'f' ? mat::mi_double : integer(mat::mi_int64, mat::mi_uint64);
  return 0;
}

Array dense_array(Shape shape, const Numbers& values) {
  check_shape(shape);
  const Index count = shape.rows * shape.cols;
  require(values.size() == count, "the file is damaged: it claims a size of ", shape.rows, " x ", shape.cols,
          " but holds ", values.size(), " values");
  check_claimed_shape(shape, count);
  Buffer buffer(count);
  values.decode(count, buffer.data());
  Array array(shape.rows, shape.cols, std::move(buffer));
  check_finite(array, 1);
  return array;
}

Array sparse_array(Shape shape, const Numbers& starts, const Numbers& rows, const Numbers& values) {
  std::vector<Index> col_starts = starts.integers();
  std::vector<Index> row_indices = rows.integers();
  require(!col_starts.empty() && std::ssize(col_starts) - 1 == shape.cols, "the file is damaged: it claims ",
          shape.cols, " columns but holds ", col_starts.size(), " column starts");
  const Index entries = col_starts.back();
  require(entries >= 0 && entries <= std::min(rows.size(), values.size()), "the file is damaged: it claims ",
          entries, " entries but holds ", std::min(rows.size(), values.size()));
  check_claimed_shape(shape, entries);
  Vector decoded(entries);
  values.decode(entries, decoded.data());
  // Messages count from 1, as MATLAB does.
  const auto from_one = [](std::vector<Index>& indices) {
    for (Index& index : indices) index = std::min(index, std::numeric_limits<Index>::max() - 1) + 1;
    return Indices{indices.data(), true};
  };
  return import_compressed(shape, LRME_COLUMN_MAJOR, from_one(col_starts), from_one(row_indices), decoded, 1);
}

}  // namespace lrme
