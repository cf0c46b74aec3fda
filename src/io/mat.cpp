// What all versions of MAT files share: their numbers, their two kinds of matrix, and the names of variables.
#include "io/mat.hpp"

#include <matio.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace lrme {
namespace mat {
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
    case MAT_T_INT8: return convert<std::int8_t>(numbers, count, values);
    case MAT_T_UINT8: return convert<std::uint8_t>(numbers, count, values);
    case MAT_T_INT16: return convert<std::int16_t>(numbers, count, values);
    case MAT_T_UINT16: return convert<std::uint16_t>(numbers, count, values);
    case MAT_T_INT32: return convert<std::int32_t>(numbers, count, values);
    case MAT_T_UINT32: return convert<std::uint32_t>(numbers, count, values);
    case MAT_T_INT64: return convert<std::int64_t>(numbers, count, values);
    case MAT_T_UINT64: return convert<std::uint64_t>(numbers, count, values);
    default: fail(LRME_INVALID_INPUT, "the file is damaged: sizes or indices are not stored as integers");
  }
}

}  // namespace

Index Numbers::size() const {
  const std::size_t width = type > 0 && type <= MAT_T_UINT64 ? Mat_SizeOf(static_cast<matio_types>(type)) : 0;
  require(width > 0, "the file is damaged: ", type, " is not a type of number");
  return static_cast<Index>(bytes.size() / width);
}

void Numbers::decode(Index count, double* values) const {
  if (type == MAT_T_DOUBLE) return convert<double>(*this, count, values);
  if (type == MAT_T_SINGLE) return convert<float>(*this, count, values);
  convert_integers(*this, count, values);
}

std::vector<Index> Numbers::integers() const {
  std::vector<Index> values(size());
  convert_integers(*this, size(), values.data());
  return values;
}

std::string other_kind(int matlab_class, bool is_complex, Index dimensions) {
  if (matlab_class == MAT_C_CHAR) return "text";
  if (matlab_class == MAT_C_CELL) return "a cell array";
  if (matlab_class == MAT_C_STRUCT) return "a struct";
  if (matlab_class < MAT_C_SPARSE || matlab_class > MAT_C_UINT64) return "an object";
  if (dimensions != 2) return text("an array of ", dimensions, " dimensions");
  return is_complex ? "complex" : "";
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

}  // namespace mat

namespace {

bool has_matrix(const std::vector<mat::Variable>& variables, std::string_view lower_name) {
  return std::ranges::any_of(variables, [&](const mat::Variable& variable) {
    return lower_case(variable.name) == lower_name && variable.fields.empty();
  });
}

bool is_model(const std::vector<mat::Variable>& variables) {
  return has_matrix(variables, "a") || (has_matrix(variables, "m") && has_matrix(variables, "k"));
}

Catalog::Entry entry(const mat::Variable& variable, const std::string& name, const std::string& origin,
                     const std::string& path) {
  const auto load = [load = variable.load, kind = variable.other_kind] {
    require(kind.empty(), "it is ", kind, ", not a real matrix");
    return load();
  };
  return {name, origin, [load, place = text(path, ": variable ", origin)] { return in_context(place, load); },
          variable.other_kind.empty()};
}

}  // namespace

std::optional<MatVersion> mat_version(std::string_view head) {
  using namespace std::string_view_literals;
  const std::string_view mark = head.size() >= 128 ? head.substr(124, 4) : "";
  if (mark == "\0\2IM"sv || mark == "\2\0MI"sv) return MatVersion::v73;
  if (mark == "\0\1IM"sv || mark == "\1\0MI"sv || head.starts_with("MATLAB ")) return MatVersion::v5;
  // Version 4 has no signature, but its fourth integer is 0 or 1, and no text has such a run of zeros.
  const std::string_view flag = head.size() >= 20 ? head.substr(12, 4) : "";
  if (flag == "\0\0\0\0"sv || flag == "\1\0\0\0"sv || flag == "\0\0\0\1"sv) return MatVersion::v4;
  return std::nullopt;
}

Catalog read_mat(InputFile file, const std::string& path) {
  const std::vector<mat::Variable> variables = in_context(path, [&] {
    const std::optional<MatVersion> version = mat_version(file.head());
    if (version == MatVersion::v73) return mat::list_v73(path);
    return (version == MatVersion::v4 ? mat::list_v4 : mat::list_v5)(std::move(file).read_all());
  });
  const bool model_at_top = is_model(variables);
  std::vector<Catalog::Entry> entries;
  for (const mat::Variable& variable : variables) {
    if (variable.fields.empty()) entries.push_back(entry(variable, variable.name, variable.name, path));
    const bool is_the_model = variables.size() == 1 || (!model_at_top && is_model(variable.fields));
    for (const mat::Variable& field : variable.fields) {
      const std::string origin = variable.name + "." + field.name;
      entries.push_back(entry(field, is_the_model ? field.name : origin, origin, path));
    }
  }
  return {path, std::move(entries)};
}

}  // namespace lrme
