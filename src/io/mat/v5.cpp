// Version 5 MAT files, which MATLAB's -v6 and -v7 write: a tree of tagged elements, each variable perhaps
// deflated.
#define ZLIB_CONST
#include <zlib.h>

#include <bit>

#include "io/mat/format.hpp"
#include "io/mat/mat.hpp"

namespace lrme::mat {
namespace {

constexpr std::size_t header_bytes = 128;
constexpr std::size_t tag_bytes = 8;
constexpr std::size_t longest_name = 2048;  // each field of a struct gets a copy of its name

using Bytes = std::shared_ptr<const std::string>;

// A sequence of elements. Each has a tag with its type and length, and is padded to eight bytes.
class Elements {
 public:
  Elements(Bytes owner, std::string_view bytes, bool swapped)
      : owner_(std::move(owner)), rest_(bytes), swapped_(swapped) {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }
  [[nodiscard]] Elements inside(const Numbers& element) const { return {owner_, element.bytes, swapped_}; }

  Numbers next() {
    require(rest_.size() >= tag_bytes, "the data ends inside a tag; the file is truncated or damaged");
    const std::vector<Index> tag = Numbers{mi_uint32, rest_.substr(0, tag_bytes), swapped_}.integers();
    // Up to four bytes fit into the tag itself.
    const bool small = tag[0] > 0xffff;
    const int type = static_cast<int>(tag[0] & 0xffff);
    const std::size_t start = small ? tag_bytes / 2 : tag_bytes;
    const std::size_t length = small ? tag[0] >> 16 : tag[1];
    const std::size_t room = small ? tag_bytes / 2 : rest_.size() - start;
    require(length <= room, "an element claims ", length, " bytes, but only ", room,
            " follow; the file is truncated or damaged");
    const Numbers element{type, rest_.substr(start, length), swapped_};
    const std::size_t end = type == mi_compressed ? start + length : (start + length + 7) / 8 * 8;
    rest_.remove_prefix(std::min(end, rest_.size()));
    return element;
  }

 private:
  Bytes owner_;
  std::string_view rest_;
  bool swapped_;
};

// The elements of a deflated variable, or those in its first `most` bytes.
Elements inflated(const Numbers& element, std::size_t most = std::string::npos) {
  z_stream stream{};
  if (inflateInit(&stream) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(element.bytes.data());
  stream.avail_in = element.bytes.size();
  std::string bytes;
  const auto inflate_to = [&](std::size_t size) {
    bytes.resize(size);
    stream.next_out = reinterpret_cast<Bytef*>(bytes.data()) + stream.total_out;
    stream.avail_out = size - stream.total_out;
    return inflate(&stream, Z_NO_FLUSH);
  };

  inflate_to(tag_bytes);
  const std::vector<Index> tag = Numbers{mi_uint32, bytes, element.swapped}.integers();
  const std::size_t length = tag[1];
  require(tag[0] == mi_matrix && length / best_deflate_ratio <= element.bytes.size(),
          "the compressed data is damaged, or claims more than the file can hold");
  require_fits_in_memory(static_cast<double>(std::min(length, most)));
  const int code = inflate_to(tag_bytes + std::min(length, most));
  if (code == Z_MEM_ERROR) throw std::bad_alloc();
  // The end of the stream is reached only if the checksum is right. Some programs only flush the stream,
  // which then ends in an empty block and has no checksum.
  const bool flushed = stream.avail_in == 0 && stream.total_out == tag_bytes + length &&
                       element.bytes.ends_with(std::string_view("\0\0\xff\xff", 4));
  require(code == Z_STREAM_END || (code == Z_OK && (length > most || flushed)),
          "the compressed data is damaged");
  bytes.resize(stream.total_out);
  const auto kept = std::make_shared<const std::string>(std::move(bytes));
  return {kept, std::string_view(*kept).substr(std::min(tag_bytes, kept->size())), element.swapped};
}

// The first elements of any array.
struct Description {
  int matlab_class = mx_double;
  bool is_complex = false;
  bool is_logical = false;
  std::vector<Index> dimensions{0, 0};
  std::string name;
};

Description describe(Elements& array) {
  Description description;
  if (array.empty()) return description;  // a field that holds []
  const std::vector<Index> flags = array.next().integers();
  require(!flags.empty(), "the file is damaged: an array has no class");
  description.matlab_class = static_cast<int>(flags[0] & 0xff);
  description.is_complex = (flags[0] & complex_flag) != 0;
  description.is_logical = (flags[0] & logical_flag) != 0;
  if (description.matlab_class != mx_opaque) description.dimensions = array.next().integers();
  description.name = array.next().bytes;
  require(description.name.size() <= longest_name, "the file is damaged: a name has ",
          description.name.size(), " bytes");
  return description;
}

Array load(Elements array) {
  if (array.empty()) return {};
  const Description description = describe(array);
  const Shape shape{description.dimensions.at(0), description.dimensions.at(1)};
  const Numbers first = array.next();
  // Octave gives a sparse logical matrix the class of a dense one.
  const bool sparse = description.matlab_class == mx_sparse || (description.is_logical && !array.empty());
  if (!sparse) return dense_array(shape, first);
  const Numbers& rows = first;
  const Numbers starts = array.next();
  Numbers values = array.next();
  // MATLAB tags the single bytes of a sparse logical matrix as doubles.
  if (description.is_logical && std::ssize(values.bytes) <= rows.size()) values.type = mi_uint8;
  return sparse_array(shape, starts, rows, values);
}

Variable variable(std::string name, const Description& description, const std::function<Elements()>& open) {
  const std::vector<Index>& sizes = description.dimensions;
  return {std::move(name),
          other_kind(description.matlab_class, description.is_complex, std::ssize(sizes)),
          [open] { return load(open()); },
          {},
          sizes.size() == 2 ? std::optional(Shape{sizes[0], sizes[1]}) : std::nullopt};
}

bool is_single_struct(const Description& description) {
  return description.matlab_class == mx_struct && description.dimensions == std::vector<Index>{1, 1};
}

// A struct holds the width of its field names, the names, and then an array for each.
std::vector<Variable> fields_of(Elements record, int depth) {
  describe(record);
  const std::vector<Index> width = record.next().integers();
  std::string_view names = record.next().bytes;
  std::vector<Variable> fields;
  while (!names.empty()) {
    require(width.size() == 1 && width[0] > 0, "the file is damaged: a struct's field names have no width");
    const std::string_view name = names.substr(0, width[0]);
    names.remove_prefix(name.size());
    const Elements array = record.inside(record.next());
    Elements start = array;
    const Description description = describe(start);
    fields.push_back(variable(std::string(name.substr(0, name.find('\0'))), description,
                              [array] { return Elements(array); }));
    if (is_single_struct(description) && depth < deepest_struct)
      fields.back().fields = fields_of(array, depth + 1);
  }
  return fields;
}

}  // namespace

std::vector<Variable> list_v5(std::string bytes) {
  require(bytes.size() >= header_bytes, "the file ends inside the MAT header; it is truncated");
  const std::string order = bytes.substr(header_bytes - 2, 2);
  require(order == "IM" || order == "MI", "the MAT header is damaged");
  const auto owner = std::make_shared<const std::string>(std::move(bytes));
  Elements file(owner, std::string_view(*owner).substr(header_bytes),
                (order == "MI") != (std::endian::native == std::endian::big));

  std::vector<Variable> variables;
  while (!file.empty()) {
    const Numbers element = file.next();
    const bool deflated = element.type == mi_compressed;
    require(deflated || element.type == mi_matrix, "the file is damaged: an element of type ", element.type,
            " stands where a variable should");
    const auto open = [=] { return deflated ? inflated(element) : file.inside(element); };
    Elements start = deflated ? inflated(element, 4096) : open();
    const Description description = describe(start);
    if (description.name.empty()) continue;  // MATLAB's own data on objects
    variables.push_back(variable(description.name, description, open));
    if (is_single_struct(description)) variables.back().fields = fields_of(open(), 1);
  }
  return variables;
}

}  // namespace lrme::mat
