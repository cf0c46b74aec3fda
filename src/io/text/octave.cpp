// A variable is "# name: A", "# type: matrix", more such properties, and its values. A struct or a cell array
// says how many variables follow as its parts.
#include "io/text/octave.hpp"

#include <algorithm>
#include <map>
#include <memory>

#include "io/input.hpp"
#include "io/text/lines.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

constexpr int deepest_nesting = 64;

struct Property {
  std::string key;  // empty for a line that is none
  std::string value;
};

bool is_remark(const Lines& lines) {
  return lines.rest_of_line().starts_with('#') || lines.rest_of_line().starts_with('%');
}

Property property_of(Lines lines) {
  if (!is_remark(lines) || lines.word().size() != 1) return {};
  Property property{lower_case(lines.word()), ""};
  if (!property.key.ends_with(':')) return {};
  property.key.pop_back();
  while (!lines.at_line_end()) property.value += text(property.value.empty() ? "" : " ", lines.word());
  return property;
}

struct Saved {
  [[nodiscard]] Index count(const std::string& key) const {
    require(properties.contains(key), "the property '", key, "' is missing");
    const Index number = parse_integer(properties.at(key), "size");
    require(number >= 0 && number <= max_dimension, "the property '", key, "' is ", number,
            ", which is out of range");
    return number;
  }
  [[nodiscard]] bool is(std::string_view word) const { return has_word(type, word); }
  [[nodiscard]] Shape shape() const {
    if (dimensions.size() == 2) return {dimensions[0], dimensions[1]};
    return is("matrix") || is("cell") || is("null_matrix") ? Shape{count("rows"), count("columns")}
                                                           : Shape{1, 1};
  }

  std::string type;
  std::map<std::string, std::string> properties;
  std::vector<Index> dimensions;  // only where the values are listed by columns
  Lines values{""};               // at the end of the last property
};

std::string kind_of(const Saved& saved) {
  if (saved.is("complex")) return "complex";
  if (saved.type.ends_with("string")) return "text";
  if (saved.is("cell")) return "a cell array";
  if (saved.is("struct")) return "a struct";
  if (saved.type.ends_with("range") || saved.is("permutation"))
    return text("a ", saved.type, " (save full([x]) in place of x)");
  if (!saved.is("matrix") && !saved.is("scalar") && !saved.is("bool") && !saved.is("null_matrix"))
    return "an object";
  return saved.dimensions.size() > 2 ? text("an array of ", saved.dimensions.size(), " dimensions") : "";
}

Vector read_values(Lines& lines, Index count) {
  require(count <= lines.bytes_left(), "the size claims ", count,
          " numbers; the file is truncated or the size is wrong");
  Vector values(count);
  for (Index k = 0; k < count; ++k) {
    require(!lines.at_line_end() || (lines.next() && !is_remark(lines)), "there are only ", k, " of ", count,
            " numbers; the file is truncated or the size is wrong");
    values[k] = parse_real(lines.word(), "value");
  }
  require(lines.at_line_end() && (!lines.next() || is_remark(lines)), "there are more than the ", count,
          " numbers that the size claims");
  return values;
}

Array load_saved(const Saved& saved, Lines& lines) {
  while (!lines.at_line_end()) lines.word();
  const Shape shape = saved.shape();
  check_shape(shape);
  if (!saved.is("sparse") && !saved.is("diagonal")) {
    const Vector values = read_values(lines, shape.rows * shape.cols);
    check_claimed_shape(shape, std::ssize(values));
    const bool by_rows = saved.dimensions.empty();
    return import_dense(shape, by_rows ? LRME_ROW_MAJOR : LRME_COLUMN_MAJOR, values.data(),
                        by_rows ? shape.cols : shape.rows);
  }
  const bool diagonal = saved.is("diagonal");
  const Index count = diagonal ? std::min(shape.rows, shape.cols) : saved.count("nnz");
  check_claimed_shape(shape, count);
  const Vector numbers = read_values(lines, diagonal ? count : 3 * count);
  const auto index = [&](Index k, Index place, Index size) {
    const double number = numbers[3 * k + place];
    require(number >= 1 && number <= static_cast<double>(size) &&
                number == static_cast<double>(static_cast<Index>(number)),
            "entry ", k + 1, " has the index ", number, ", which is not from 1 to ", size);
    return static_cast<Index>(number) - 1;
  };
  std::vector<Triplet> entries;
  entries.reserve(count);
  for (Index k = 0; k < count; ++k) {
    entries.push_back(diagonal
                          ? Triplet{k, k, numbers[k]}
                          : Triplet{index(k, 0, shape.rows), index(k, 1, shape.cols), numbers[3 * k + 2]});
  }
  return sum_triplets(shape, entries, 1);
}

class Workspace {
 public:
  Workspace(std::shared_ptr<const std::string> content, Lines& lines)
      : content_(std::move(content)), lines_(lines) {
    while (advance() && property_of(lines_).key != "name") {
    }
  }

  [[nodiscard]] bool at_end() const { return !more_; }

  // Starts at a name, and stops at the next one that is not of its parts.
  Variable next_variable(int depth) {
    require(more_, "the file ends inside a struct or cell array; it is truncated");
    require(depth < deepest_nesting, "variables are nested more than ", deepest_nesting, " deep");
    const std::string name = property_of(lines_).value;
    const Saved saved = read_properties();
    const auto load = [content = content_, saved] {
      return read_lines(saved.values, [&](Lines& lines) { return load_saved(saved, lines); });
    };
    Variable variable{name, kind_of(saved), load, {}};
    for (Index k = parts_of(saved); k > 0; --k) {
      Variable part = next_variable(depth + 1);
      if (saved.is("scalar") && depth < deepest_struct) variable.fields.push_back(std::move(part));
    }
    return variable;
  }

 private:
  bool advance() { return more_ = lines_.next(); }

  static Index parts_of(const Saved& saved) {
    if (!saved.is("cell"))
      return !saved.type.ends_with("string") && saved.properties.contains("length") ? saved.count("length")
                                                                                    : 0;
    return saved.dimensions.empty() ? saved.count("rows") * saved.count("columns") : elements_of(saved);
  }

  static Index elements_of(const Saved& saved) {
    Index product = 1;
    for (const Index size : saved.dimensions) product = std::min(product * size, max_dimension);
    return product;
  }

  Saved read_properties() {
    require(advance() && property_of(lines_).key == "type",
            "a variable has no type; the file is truncated or damaged");
    Saved saved{lower_case(property_of(lines_).value), {}, {}, lines_};
    while (advance()) {
      const auto [key, value] = property_of(lines_);
      if (key == "name") break;
      if (key.empty()) continue;
      require(key != "type", "a variable has no name; the file is damaged");
      saved.properties[key] = value;
      if (key == "ndims") read_dimensions(saved);
      // A string may hold anything, even such lines.
      if (saved.type.ends_with("string") && (key == "length" || key == "ndims"))
        lines_.skip(key == "length" ? saved.count(key) : elements_of(saved));
      saved.values = lines_;
    }
    return saved;
  }

  void read_dimensions(Saved& saved) {
    require(advance(), "the file ends before the dimensions; it is truncated");
    while (!lines_.at_line_end()) {
      saved.dimensions.push_back(parse_integer(lines_.word(), "dimension"));
      check_shape({saved.dimensions.back(), 0});
    }
  }

  std::shared_ptr<const std::string> content_;
  Lines& lines_;
  bool more_ = true;
};

}  // namespace

bool is_octave_text(std::string_view content) {
  constexpr int most_titles = 8;
  Lines lines(content);
  for (int k = 0; k <= most_titles && lines.next(); ++k) {
    Lines after = lines;
    if (property_of(lines).key == "name" && after.next() && property_of(after).key == "type") return true;
  }
  return false;
}

std::vector<Variable> list_octave_text(std::string content) {
  const auto kept = std::make_shared<const std::string>(std::move(content));
  return read_lines(Lines(*kept), [&](Lines& lines) {
    std::vector<Variable> variables;
    for (Workspace workspace(kept, lines); !workspace.at_end();)
      variables.push_back(workspace.next_variable(0));
    return variables;
  });
}

}  // namespace lrme
