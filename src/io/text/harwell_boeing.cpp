// Below a title stand the numbers of lines, the type with the size, Fortran's formats, and perhaps the type
// of the right-hand sides. Column starts, row indices and values follow, each from a new line.
#include "io/text/harwell_boeing.hpp"

#include <algorithm>
#include <optional>

#include "io/catalog.hpp"
#include "io/input.hpp"
#include "io/text/lines.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

bool is_type(const std::string& word) {
  return word.size() == 3 && has_word("r c p i q", word.substr(0, 1)) &&
         has_word("u s h z r", word.substr(1, 1)) && has_word("a e", word.substr(2));
}

// The line with the numbers of lines. The title may be blank, or have others above it.
std::optional<Lines> find_header(std::string_view content) {
  constexpr int most_titles = 8;
  Lines counts(content);
  for (int k = 0; k <= most_titles && counts.next(); ++k) {
    Lines after = counts;
    if (after.next() && is_type(lower_case(after.word())) && after.next() &&
        after.rest_of_line().starts_with('('))
      return counts;
  }
  return std::nullopt;
}

struct Fields {
  Index per_line = 1;
  Index width = 1;
};

// As 16I5, 3D25.16 or 1P,4E20.12, without the brackets.
Fields fields_of_format(std::string_view format) {
  std::string spec = lower_case(format);
  std::erase_if(spec, [](char c) { return c == ' ' || c == '\t' || c == ',' || c == '('; });
  const bool scaled = spec.find('p') != std::string::npos;
  spec.erase(0, spec.find('p') + 1);
  const std::size_t letter = spec.find_first_not_of("0123456789");
  // A scale factor changes the value of a number without an exponent.
  require(letter != std::string::npos && has_word(scaled ? "e d g" : "i e d g f", spec.substr(letter, 1)),
          "the format ", quoted_word(format), " is not one such as 16I5 or 1P,4E20.12");
  const std::size_t width = std::min(spec.find_first_of("0123456789", letter), spec.size());
  const Fields fields{letter == 0 ? 1 : parse_integer(spec.substr(0, letter), "format's count"),
                      parse_integer(spec.substr(width, spec.find('.') - width), "format's width")};
  require(fields.per_line > 0 && fields.width > 0, "the format ", quoted_word(format),
          " has no room for numbers");
  return fields;
}

// Fields may touch each other, and some programs write them narrower than their format says.
template <class Number>
std::vector<Number> read_fields(Lines& lines, Fields fields, Index count,
                                Number (*parse)(std::string_view, const char*), const char* what) {
  require(count <= lines.bytes_left(), "the header claims ", count, " numbers, but only ", lines.bytes_left(),
          " bytes follow; the file is truncated or the size is wrong");
  std::vector<Number> numbers;
  numbers.reserve(count);
  for (std::vector<std::string_view> words; std::ssize(numbers) < count;) {
    require(lines.next(), "the file ends after ", numbers.size(), " of ", count, " numbers; it is truncated");
    const Index expected = std::min(fields.per_line, count - std::ssize(numbers));
    lines.cells(' ', words);
    if (std::ssize(words) != expected) {
      const Index length = words.back().data() + words.back().size() - lines.line().data();
      require(length % fields.width == 0 && length / fields.width == expected, "the line should hold ",
              expected, " numbers of ", fields.width, " characters, as the header says");
      lines.fields(fields.width, expected, words);
    }
    for (const std::string_view word : words) numbers.push_back(parse(word, what));
  }
  return numbers;
}

Array mirrored(const Array& triangle, double sign) {
  require(triangle.rows() == triangle.cols(), "a symmetric or skew-symmetric matrix must be square");
  std::vector<Triplet> entries;
  bool below = false;
  bool above = false;
  triangle.for_each([&](Index i, Index j, double value) {
    entries.push_back({i, j, value});
    if (i != j) entries.push_back({j, i, sign * value});
    require(i != j || value == 0 || sign > 0, "a skew-symmetric matrix must have a zero diagonal");
    below = below || i > j;
    above = above || i < j;
  });
  require(
      !below || !above,
      "there are entries both below and above the diagonal; store one triangle, or change the type to RUA");
  return sum_triplets({triangle.rows(), triangle.cols()}, entries, 1);
}

Array read_parts(Lines& lines, bool wants_rhs) {
  std::vector<std::string_view> counts;
  lines.cells(' ', counts);
  const bool has_rhs = counts.size() > 4 && parse_integer(counts[4], "number of lines") > 0;
  require(has_rhs || !wants_rhs, "the file has no right-hand sides");

  lines.next();
  const std::string type = lower_case(lines.word());
  require(type[0] != 'c', "the matrix is complex; only real matrices are read");
  require(type[0] != 'q', "the file holds only a pattern, whose values are in another file");
  require(type[2] == 'a', "the matrix is a sum of elements; export it assembled");
  const Index rows = parse_integer(lines.word(), "number of rows");
  const Index cols = parse_integer(lines.word(), "number of columns");
  const Index entries = parse_integer(lines.word(), "number of entries");
  require(entries >= 0, "the number of entries is negative");
  check_claimed_shape({rows, cols}, entries);

  lines.next();
  std::vector<Fields> formats;
  for (const std::string_view format : split(lines.line(), ")")) {
    if (format.find('(') != std::string_view::npos) formats.push_back(fields_of_format(format));
  }
  const bool pattern = type[0] == 'p';
  require(formats.size() >= (pattern ? 2U : 3U) + (wants_rhs ? 1 : 0), "a format is missing");
  Index sides = 0;
  if (has_rhs) {
    require(lines.next(), "the file ends inside its header; it is truncated");
    const bool full = lower_case(lines.word()).starts_with('f');
    require(full || !wants_rhs, "the right-hand sides are sparse; only full ones are read");
    sides = parse_integer(lines.word(), "number of right-hand sides");
  }

  const std::vector<Index> starts = read_fields(lines, formats[0], cols + 1, parse_integer, "column start");
  const std::vector<Index> indices = read_fields(lines, formats[1], entries, parse_integer, "row index");
  const Vector values =
      pattern ? Vector(entries, 1.0) : read_fields(lines, formats[2], entries, parse_real, "value");
  if (wants_rhs) {
    check_claimed_shape({rows, sides}, entries);
    const Vector columns = read_fields(lines, formats.back(), rows * sides, parse_real, "value");
    return import_dense({rows, sides}, LRME_COLUMN_MAJOR, columns.data(), rows);
  }
  require(has_rhs || !lines.next(), "there are more entries than the ", entries, " that the header claims");
  const Array stored = import_compressed({rows, cols}, LRME_COLUMN_MAJOR, {starts.data(), true},
                                         {indices.data(), true}, values, 1);
  return type[1] == 'u' || type[1] == 'r' ? stored : mirrored(stored, type[1] == 'z' ? -1 : 1);
}

}  // namespace

bool is_harwell_boeing(std::string_view content) { return find_header(content).has_value(); }

Array read_harwell_boeing(std::string_view content, std::string_view variable) {
  const bool wants_rhs = lower_case(variable) == "rhs";
  require(variable.empty() || wants_rhs, "a Harwell-Boeing file has no variable '", variable,
          "'; its right-hand sides are rhs");
  return read_lines(find_header(content).value(), [&](Lines& lines) { return read_parts(lines, wants_rhs); });
}

}  // namespace lrme
