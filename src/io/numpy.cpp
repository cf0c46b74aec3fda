// A .npy file is a mark, a version, the length of its header, the header, and the values. The header is a
// Python dictionary: {'descr': '<f8', 'fortran_order': False, 'shape': (6, 1), }.
#include "io/numpy.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "io/numbers.hpp"
#include "io/text/lines.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

constexpr std::string_view npy_mark = "\x93NUMPY";
constexpr bool big_endian_host = std::endian::native == std::endian::big;

// The value of a key in the header: what lies between its quotation marks or brackets, or one word.
std::string_view value_of(std::string_view header, std::string_view key) {
  const std::size_t start =
      header.find_first_not_of("'\": ", std::min(header.find(key), header.size()) + key.size());
  require(start != std::string_view::npos, "the NumPy header is damaged: it has no ", key);
  const std::string_view rest = header.substr(start);
  return rest.starts_with('(') ? rest.substr(1, rest.find(')') - 1)
                               : rest.substr(0, rest.find_first_of("'\",} "));
}

struct Npy {
  explicit Npy(std::string_view bytes) {
    require(bytes.size() >= 12 && is_npy(bytes), "the NumPy header is truncated or missing");
    const std::size_t width = bytes[6] == 1 ? 2 : 4;
    const std::size_t length =
        Numbers{number_type('u', width), bytes.substr(8, width), big_endian_host}.integers()[0];
    require(length <= bytes.size() - 8 - width, "the file ends inside the NumPy header; it is truncated");
    const std::string_view header = bytes.substr(8 + width, length);
    type = value_of(header, "descr");
    const std::string_view order = value_of(header, "fortran_order");
    require(has_word("True False", order), "the NumPy header is damaged: its order is ", quoted_word(order));
    by_columns = order == "True";
    // The names of a record's fields would be mistaken for keys.
    if (!type.starts_with('[')) {
      for (const std::string_view word : split(value_of(header, "shape"), ", L"))
        dimensions.push_back(parse_integer(word, "dimension"));
    }
    data = bytes.substr(8 + width + length);
  }

  [[nodiscard]] char kind() const { return type.size() < 2 ? '?' : type[1]; }

  [[nodiscard]] int stored_type() const {
    return type.size() != 3 ? 0 : number_type(kind() == 'b' ? 'u' : kind(), type[2] - '0');
  }

  [[nodiscard]] std::string other_kind() const {
    if (kind() == 'c') return "complex";
    if (kind() == 'S' || kind() == 'U') return "text";
    if (kind() == 'O') return "a pickled object (scipy.sparse.save_npz writes a sparse matrix without one)";
    if (stored_type() == 0)
      return text("of the type ", quoted_word(type), " (convert it with astype(float))");
    return dimensions.size() > 2 ? text("an array of ", dimensions.size(), " dimensions") : "";
  }

  // All of them, in the stored order.
  [[nodiscard]] Numbers numbers() const {
    require(stored_type() != 0, "it is ", other_kind(), ", not a real matrix");
    const Numbers values{stored_type(), data, type[0] == (big_endian_host ? '<' : '>')};
    double count = 1;
    for (const Index dimension : dimensions) {
      check_shape({dimension, 0});
      count *= static_cast<double>(dimension);
    }
    require(count == static_cast<double>(values.size()), "its shape claims ", count, " values, but it holds ",
            values.size(), "; the file is truncated, or several arrays were saved into it");
    return values;
  }

  [[nodiscard]] Vector reals() const {
    const Numbers stored = numbers();
    Vector values(stored.size());
    stored.decode(stored.size(), values.data());
    return values;
  }

  [[nodiscard]] Array matrix() const {
    require(other_kind().empty(), "it is ", other_kind(), ", not a real matrix");
    const Vector values = reals();
    const Shape shape{dimensions.empty() ? 1 : dimensions[0], dimensions.size() < 2 ? 1 : dimensions[1]};
    check_claimed_shape(shape, std::ssize(values));
    return import_dense(shape, by_columns ? LRME_COLUMN_MAJOR : LRME_ROW_MAJOR, values.data(),
                        by_columns ? shape.rows : shape.cols);
  }

  std::string_view type;
  bool by_columns = false;
  std::vector<Index> dimensions;
  std::string_view data;
};

using Parts = std::map<std::string, std::shared_ptr<const std::string>>;

Npy part_of(const Parts& parts, const std::string& name) {
  require(parts.contains(name), "the sparse matrix has no array '", name, "'");
  return Npy(*parts.at(name));
}

// Column j of a diagonal's row in `data` belongs to column j of the matrix.
Array from_diagonals(Shape shape, const Npy& data, const std::vector<Index>& offsets) {
  const Array diagonals = data.matrix();
  require(diagonals.rows() == std::ssize(offsets), "there are ", diagonals.rows(), " diagonals but ",
          offsets.size(), " offsets");
  std::vector<Triplet> entries;
  diagonals.for_each([&](Index k, Index j, double value) {
    if (value != 0 && j < shape.cols && offsets[k] <= j && offsets[k] > j - shape.rows)
      entries.push_back({j - offsets[k], j, value});
  });
  return sum_triplets(shape, entries, 0);
}

Array from_blocks(Shape shape, const Npy& data, const std::vector<Index>& starts,
                  const std::vector<Index>& columns) {
  const Vector values = data.reals();
  const std::vector<Index>& size = data.dimensions;
  require(size.size() == 3 && size[0] == std::ssize(columns) && size[1] > 0 && size[2] > 0 &&
              (std::ssize(starts) - 1) * size[1] == shape.rows && starts.front() == 0 &&
              starts.back() == size[0] && std::ranges::is_sorted(starts),
          "the blocks do not fit the shape");
  std::vector<Index> rows(values.size());
  std::vector<Index> cols(values.size());
  for (Index block_row = 0, k = 0; k < size[0]; ++k) {
    while (starts[block_row + 1] <= k) ++block_row;
    require(columns[k] >= 0 && columns[k] < shape.cols, "the block column ", columns[k], " is out of range");
    for (Index place = 0; place < size[1] * size[2]; ++place) {
      const Index i = place / size[2];
      const Index j = place % size[2];
      const Index at = data.by_columns ? k + size[0] * (i + size[1] * j) : k * size[1] * size[2] + place;
      rows[at] = block_row * size[1] + i;
      cols[at] = columns[k] * size[2] + j;
    }
  }
  return import_triplets(shape, {rows.data(), true}, {cols.data(), true}, values, 0);
}

Array from_parts(const Parts& parts) {
  const auto integers = [&](const char* name) { return part_of(parts, name).numbers().integers(); };
  std::string format(part_of(parts, "format").data);
  std::erase(format, '\0');  // of UTF-32
  const std::vector<Index> size = integers("shape");
  require(size.size() == 2, "it is an array of ", size.size(), " dimensions, not a real matrix");
  const Shape shape{size[0], size[1]};
  const Npy data = part_of(parts, "data");
  check_claimed_shape(shape, data.numbers().size());
  if (format == "dia") return from_diagonals(shape, data, integers("offsets"));
  if (format == "bsr") return from_blocks(shape, data, integers("indptr"), integers("indices"));

  require(has_word("csr csc coo", format), "the sparse format ", quoted_word(format),
          " is not csr, csc, coo, dia or bsr");
  const Vector values = data.reals();
  const std::vector<Index> outer = integers(format == "coo" ? "row" : "indptr");
  const std::vector<Index> inner = integers(format == "coo" ? "col" : "indices");
  const Index outer_size = format == "coo" ? std::ssize(values) : size[format == "csr" ? 0 : 1] + 1;
  require(std::ssize(outer) == outer_size && inner.size() == values.size(),
          "the lengths of its arrays do not fit each other");
  if (format == "coo") return import_triplets(shape, {outer.data(), true}, {inner.data(), true}, values, 0);
  return import_compressed(shape, format == "csr" ? LRME_ROW_MAJOR : LRME_COLUMN_MAJOR, {outer.data(), true},
                           {inner.data(), true}, values, 0);
}

// Starts a member, whose `bytes` of values must follow.
void begin_npy(ZipWriter& zip, const std::string& name, std::string_view type, const std::string& shape,
               Index bytes) {
  std::string header = text("{'descr': '", big_endian_host ? ">" : "<", type,
                            "', 'fortran_order': True, 'shape': (", shape, "), }");
  // The values start at byte 128.
  header.resize(117, ' ');
  header = text(npy_mark, std::string{1, 0, 118, 0}, header, "\n");
  zip.begin(name + ".npy", std::ssize(header) + bytes);
  zip.write(header);
}

template <class Number>
void write_list(ZipWriter& zip, const std::string& name, const std::vector<Number>& values) {
  begin_npy(zip, name, std::is_integral_v<Number> ? "i8" : "f8", text(values.size(), ","),
            8 * std::ssize(values));
  zip.write({reinterpret_cast<const char*>(values.data()), sizeof(Number) * values.size()});
}

}  // namespace

bool is_npy(std::string_view head) { return head.starts_with(npy_mark); }

Array read_npy(std::string_view bytes) { return Npy(bytes).matrix(); }

std::vector<Variable> list_npz(const std::vector<Member>& members, const std::string& unnamed) {
  Parts arrays;
  for (const Member& member : members) {
    const std::string name = member.path.substr(0, member.path.rfind('.'));
    require(arrays.emplace(name, member.bytes).second, "there are two arrays of the name ", name);
  }
  std::vector<Variable> variables;
  for (const Member& member : members) {
    if (!member.path.ends_with("format.npy")) continue;
    const std::string prefix = member.path.substr(0, member.path.rfind("format"));
    if (!arrays.contains(prefix + "data") || !arrays.contains(prefix + "shape")) continue;
    Parts parts;
    for (const char* part :
         {"format", "shape", "data", "indices", "indptr", "row", "col", "offsets", "_is_array"}) {
      if (auto node = arrays.extract(prefix + part)) parts[part] = node.mapped();
    }
    const std::string name = prefix.empty() ? unnamed : prefix.substr(0, prefix.find_last_not_of("._/") + 1);
    variables.push_back({name, "", [parts] { return from_parts(parts); }, {}});
  }
  for (const auto& [name, bytes] : arrays) {
    const std::string kind = in_context(name, [&, &content = bytes] { return Npy(*content).other_kind(); });
    variables.push_back({name, kind, [content = bytes] { return read_npy(*content); }, {}});
  }
  return variables;
}

void write_npz(const NamedArrays& matrices, const std::string& path) {
  ZipWriter zip(path);
  for (const auto& [name, array] : matrices) {
    if (!array.is_sparse()) {
      begin_npy(zip, name, "f8", text(array.rows(), ", ", array.cols()), 8 * array.entries());
      array.for_batches([&](Index, const Array& columns) {
        zip.write({reinterpret_cast<const char*>(columns.values()), sizeof(double) * columns.entries()});
      });
      continue;
    }
    const std::shared_ptr<const Csr> A = array.to_csr();
    begin_npy(zip, name + ".format", "S3", "", 3);
    zip.write("csr");
    write_list(zip, name + ".shape", std::vector{A->rows, A->cols});
    write_list(zip, name + ".data", A->values);
    write_list(zip, name + ".indices", A->columns);
    write_list(zip, name + ".indptr", A->starts);
  }
  zip.finish();
}

}  // namespace lrme
