#include "io/text/matrix_market.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <fstream>

#include "io/catalog.hpp"
#include "io/input.hpp"
#include "io/text/lines.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

struct Header {
  bool sparse = false;
  bool pattern = false;
  bool integer = false;
  double mirror = 0;  // A(j, i) = mirror A(i, j), unless this is zero
  Shape shape;
  Index entries = 0;
};

// The banner's next word, which must be one of the choices.
std::string keyword(Lines& lines, const char* what, std::string_view choices) {
  std::string word = lower_case(lines.word());
  if (has_word(choices, word)) return word;
  require(word != "complex", "the matrix is complex; only real matrices are read");
  fail(LRME_INVALID_INPUT, "the ", what, " is ", word.empty() ? "missing" : quoted_word(word),
       "; it must be ", alternatives(choices));
}

bool is_banner(std::string_view word) {
  return lower_case(word) == "%%matrixmarket" || lower_case(word) == "%matrixmarket";
}

// Comments and titles may stand before the banner.
void find_banner(Lines& lines) {
  while (lines.next()) {
    if (is_banner(lines.word())) return;
  }
  fail(LRME_INVALID_INPUT, "the file has no '%%MatrixMarket matrix ...' header");
}

void expect_line_end(Lines& lines, const char* content) {
  const std::string_view word = lines.word();
  if (word.empty() || word.starts_with('%')) return;
  fail(LRME_INVALID_INPUT, "found an extra ", quoted_word(word), "; this line must hold just ", content);
}

Header read_banner(Lines& lines) {
  find_banner(lines);
  keyword(lines, "object", "matrix");
  const std::string format = keyword(lines, "format", "coordinate array");
  const std::string field = keyword(lines, "field", "real double integer unsigned-integer pattern");
  const std::string symmetry = keyword(lines, "symmetry", "general symmetric skew-symmetric hermitian");
  Header header;
  header.sparse = format == "coordinate";
  header.pattern = field == "pattern";
  header.integer = field.ends_with("integer");
  if (symmetry != "general") header.mirror = symmetry == "skew-symmetric" ? -1 : 1;
  require(header.sparse || !header.pattern, "a pattern must have the format coordinate, not array");
  return header;
}

Shape read_shape(Lines& lines) {
  const Shape shape{parse_integer(lines.word(), "number of rows"),
                    parse_integer(lines.word(), "number of columns")};
  check_shape(shape);
  return shape;
}

Header read_header(Lines& lines) {
  Header header = read_banner(lines);
  require(lines.next_data(), "the file ends before the line with the size; it is truncated");
  header.shape = read_shape(lines);
  const auto [rows, cols] = header.shape;
  require(header.mirror == 0 || rows == cols, "a symmetric or skew-symmetric matrix must be square, not ",
          rows, " x ", cols);
  if (header.sparse) {
    header.entries = parse_integer(lines.word(), "number of entries");
    require(header.entries >= 0, "the number of entries is negative");
  } else {
    header.entries = header.mirror == 0 ? rows * cols : rows * (rows + static_cast<Index>(header.mirror)) / 2;
  }
  expect_line_end(
      lines, header.sparse ? "the numbers of rows, columns and entries" : "the numbers of rows and columns");
  // An entry takes a digit and a line end at least.
  require(header.entries <= (lines.bytes_left() + 1) / 2, "the header claims ", header.entries,
          " entries, but only ", lines.bytes_left(),
          " bytes follow; the file is truncated or the size is wrong");
  check_claimed_shape(header.shape, header.entries);
  return header;
}

void next_entry(Lines& lines, const Header& header, Index done) {
  require(lines.next_data(), "the file ends after ", done, " of ", header.entries,
          " entries; it is truncated");
}

double read_value(Lines& lines, const Header& header) {
  if (header.pattern) return 1;
  if (header.integer) return static_cast<double>(parse_integer(lines.word(), "value"));
  return parse_real(lines.word(), "value");
}

Index read_index(Lines& lines, const char* what, Index count) {
  const Index index = parse_integer(lines.word(), what);
  require(index >= 1 && index <= count, "the ", what, " ", index, " is out of range; it must be from 1 to ",
          count);
  return index - 1;
}

Array read_coordinates(Lines& lines, const Header& header) {
  std::vector<Triplet> entries;
  entries.reserve(header.mirror == 0 ? header.entries : 2 * header.entries);
  bool below = false;
  bool above = false;
  for (Index k = 0; k < header.entries; ++k) {
    next_entry(lines, header, k);
    const Index i = read_index(lines, "row index", header.shape.rows);
    const Index j = read_index(lines, "column index", header.shape.cols);
    const double value = read_value(lines, header);
    expect_line_end(lines, header.pattern ? "a row and a column" : "a row, a column and a value");
    entries.push_back({i, j, value});
    if (header.mirror == 0) continue;

    if (i != j) entries.push_back({j, i, header.mirror * value});
    require(i != j || value == 0 || header.mirror > 0, "a skew-symmetric matrix must have a zero diagonal");
    below = below || i > j;
    above = above || i < j;
    require(!below || !above, "there are entries both below and above the diagonal; store one triangle, ",
            "or change the header's symmetry to general");
  }
  return sum_triplets(header.shape, entries, 1);
}

Array read_columns(Lines& lines, const Header& header) {
  const auto [rows, cols] = header.shape;
  Buffer values(rows * cols);
  double* A = values.data();
  for (Index j = 0, done = 0; j < cols; ++j) {
    Index i = header.mirror == 0 ? 0 : j;
    if (header.mirror < 0) A[i++ + j * rows] = 0;
    for (; i < rows; ++i) {
      next_entry(lines, header, done++);
      A[i + j * rows] = read_value(lines, header);
      expect_line_end(lines, "one value, since an array is listed column by column");
      if (header.mirror != 0) A[j + i * rows] = header.mirror * A[i + j * rows];
    }
  }
  return {rows, cols, std::move(values)};
}

template <class Number>
void append(std::string& out, Number number, char separator) {
  std::array<char, 32> digits;
  out.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
  out += separator;
}

std::string preamble(bool sparse, std::string_view comment) {
  return text("%%MatrixMarket matrix ", sparse ? "coordinate" : "array", " real general\n% ", comment, "\n");
}

}  // namespace

bool is_matrix_market(std::string_view content) {
  for (Lines lines(content); lines.next();) {
    const std::string word = lower_case(lines.word());
    if (is_banner(word) || word.starts_with("%%matrix")) return true;
    if (word[0] >= '0' && word[0] <= '9') break;
  }
  return false;
}

std::optional<Shape> matrix_market_shape(std::string_view head) {
  if (!is_matrix_market(head)) return std::nullopt;
  return read_lines(Lines(head), [](Lines& at) -> std::optional<Shape> {
    read_banner(at);
    // The head may end inside the line.
    if (!at.next_data() || at.bytes_left() == 0) return std::nullopt;
    return read_shape(at);
  });
}

Array read_matrix_market(std::string_view content) {
  return read_lines(Lines(content), [](Lines& lines) {
    const Header header = read_header(lines);
    Array array = header.sparse ? read_coordinates(lines, header) : read_columns(lines, header);
    require(!lines.next_data(), "there are more entries than the ", header.entries,
            " that the header claims");
    return array;
  });
}

void write_matrix_market(const Array& array, std::string_view comment, const std::string& path) {
  std::ofstream file(path, std::ios::binary);
  const auto check = [&] {
    if (!file) fail(LRME_WRITE_FAILED, system_message());
  };
  check();
  // The format array without rows ends SciPy's reader.
  const bool by_entries = array.is_sparse() || array.rows() == 0;
  std::string out = text(preamble(by_entries, comment), array.rows(), " ", array.cols(),
                         by_entries ? text(" ", array.entries()) : "", "\n");
  array.for_each([&](Index i, Index j, double value) {
    if (array.is_sparse()) {
      append(out, i + 1, ' ');
      append(out, j + 1, ' ');
    }
    append(out, value, '\n');
    if (out.size() < 1U << 18) return;
    file << out;
    check();
    out.clear();
  });
  file << out;
  file.close();
  check();
}

bool has_comment(const std::string& path, std::string_view comment) {
  std::string head(preamble(true, comment).size(), '\0');
  std::ifstream(path, std::ios::binary).read(head.data(), std::ssize(head));
  return head.starts_with(preamble(true, comment)) || head.starts_with(preamble(false, comment));
}

}  // namespace lrme
