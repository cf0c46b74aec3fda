// Version 4 MAT files: for each variable five integers, a name and the values by columns.
#include <array>
#include <bit>
#include <cmath>

#include "io/mat/format.hpp"
#include "io/mat/mat.hpp"

namespace lrme::mat {
namespace {

constexpr Index header_bytes = 20;
constexpr std::array precisions{mi_double, mi_single, mi_int32, mi_int16, mi_uint16, mi_uint8};
enum Storage { full, characters, sparse };

// A table of rows, columns and values, whose last row holds the size.
Array from_table(const Array& table) {
  require(table.rows() > 0 && table.cols() == 3, "the file is damaged: a sparse matrix needs three columns");
  const Index entries = table.rows() - 1;
  std::vector<Index> indices(2 * table.rows());
  for (Index k = 0; k < std::ssize(indices); ++k) {
    const double index = table.values()[k];
    require(index == std::floor(index) && std::abs(index) < 0x1p53, "the file is damaged: ", index,
            " is no index");
    indices[k] = static_cast<Index>(index);
  }
  const Shape shape{indices[entries], indices.back()};
  check_claimed_shape(shape, entries);
  return import_triplets(shape, {indices.data(), true}, {&indices[table.rows()], true},
                         {table.values() + indices.size(), static_cast<std::size_t>(entries)}, 1);
}

// Takes one variable from the front of `rest`.
Variable next_variable(std::string_view& rest, const std::shared_ptr<const std::string>& file) {
  require(std::ssize(rest) >= header_bytes, "the file ends inside a variable's header; it is truncated");
  // The decimal digits of the first integer are the byte order, zero, the precision and the storage.
  const bool big_endian = rest[2] != 0;
  const bool swapped = big_endian != (std::endian::native == std::endian::big);
  const std::vector<Index> header = Numbers{mi_uint32, rest.substr(0, header_bytes), swapped}.integers();
  const Index digits = header[0] - (big_endian ? 1000 : 0);
  const Shape shape{header[1], header[2]};
  const Index parts = header[3] + 1;
  const Index name_bytes = header[4];
  require(digits >= 0 && digits / 10 < std::ssize(precisions) && digits % 10 <= sparse && parts <= 2 &&
              name_bytes > 0,
          "the file is damaged, or is in no format that lrme reads");
  check_shape(shape);

  const DataType type = precisions[digits / 10];
  const Index width = parts * width_of(type);
  const Index room = std::ssize(rest) - header_bytes - name_bytes;
  require(room >= 0 && shape.rows * shape.cols <= room / width, "a variable claims a size of ", shape.rows,
          " x ", shape.cols, ", which is more than the file holds; it is truncated");
  const std::string_view name = rest.substr(header_bytes, name_bytes);
  const Numbers values{type, rest.substr(header_bytes + name_bytes, shape.rows * shape.cols * width),
                       swapped};
  rest.remove_prefix(header_bytes + name_bytes + values.bytes.size());

  const bool is_sparse = digits % 10 == sparse;
  return {std::string(name.substr(0, name.find('\0'))),
          other_kind(digits % 10 == characters ? mx_char : mx_double,
                     parts == 2 || (is_sparse && shape.cols == 4), 2),
          [file, shape, values, is_sparse] {
            return is_sparse ? from_table(dense_array(shape, values)) : dense_array(shape, values);
          },
          {}};
}

}  // namespace

std::vector<Variable> list_v4(std::string bytes) {
  const auto file = std::make_shared<const std::string>(std::move(bytes));
  std::vector<Variable> variables;
  for (std::string_view rest = *file; !rest.empty();) variables.push_back(next_variable(rest, file));
  return variables;
}

}  // namespace lrme::mat
