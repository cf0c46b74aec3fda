#include "io/text/table.hpp"

#include <algorithm>
#include <optional>

#include "io/catalog.hpp"
#include "io/text/lines.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

using Cells = std::vector<std::string_view>;

constexpr std::string_view any_separator = " \t\xa0\x1a,;|\"";
constexpr std::string_view digits = "0123456789";
constexpr auto nowhere = std::string_view::npos;

bool is_digits(std::string_view word) { return !word.empty() && word.find_first_not_of(digits) == nowhere; }

std::string_view without_sign(std::string_view word) {
  return word.starts_with('-') || word.starts_with('+') ? word.substr(1) : word;
}

// What a spreadsheet shows for a formula that has failed.
bool is_error_value(std::string_view word) {
  return std::ranges::any_of(split("#N/A #DIV/0! #VALUE! #REF! #NUM! #NAME? #NULL!"),
                             [&](std::string_view error) { return word.starts_with(error); });
}

// Also a number that is misspelt or missing, so that its row is refused and not taken for a title.
bool is_like_number(std::string_view word) {
  const auto is_letter = [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; };
  const std::size_t digit = word.find_first_of(digits);
  return (digit != nowhere && std::ranges::none_of(word.substr(0, digit), is_letter)) ||
         is_error_value(word) || has_word("nan inf infinity na n/a", lower_case(without_sign(word)));
}

// Moves to the next line that is neither a comment nor a row of empty cells.
bool next_row(Lines& lines) {
  while (lines.next()) {
    const std::string_view line = lines.rest_of_line();
    const bool is_comment = line.starts_with('%') || line.starts_with('!') || line.starts_with("**") ||
                            line.starts_with("//") || line.starts_with("```") ||
                            (line.starts_with('#') && !is_error_value(line));
    if (!is_comment && line.find_first_not_of(any_separator) != nowhere) return true;
  }
  return false;
}

// The first row of numbers; or, if there is none, the first with numbers after a label.
Lines first_row(Lines& lines) {
  std::optional<Lines> labelled;
  std::size_t labelled_words = 0;
  std::optional<Lines> mixed;
  while (next_row(lines)) {
    const Cells words = split(lines.line(), any_separator);
    if (std::ranges::all_of(words, is_like_number)) return lines;
    if (!mixed && words.size() > 1 && is_like_number(words[0])) mixed = lines;
    const bool has_corner = lines.line().find_first_of(",;\t") == lines.line().find_first_not_of('"');
    if (has_corner || !is_like_number(words.back())) continue;
    if (!labelled) labelled = lines;
    labelled_words += words.size();
  }
  // One word and one number are more likely a title.
  if (labelled_words > 2) return labelled.value();
  require(mixed.has_value(), "the file is empty, or is text without rows of numbers");
  return *mixed;  // whose words are then refused by name
}

// As 1 or -1,5e3.
bool may_have_decimal_comma(std::string_view word) {
  word = without_sign(word);
  const std::size_t comma = word.find(',');
  return word.find('.') == nowhere && word.rfind(',') == comma &&
         (comma == nowhere || (is_digits(word.substr(0, comma)) && is_digits(word.substr(comma + 1, 1))));
}

// A space stands for any run of blanks.
char separator_of(Lines lines, const Reading& reading) {
  const std::string_view first = lines.line();
  Cells cells;
  for (const char separator : {';', '|', '\t'}) {
    lines.cells(separator, cells);
    // Tabs also just align words.
    const bool aligns = separator == '\t' && std::ranges::any_of(cells, [](std::string_view cell) {
                          return cell.ends_with(',') || (cell.find(' ') != nowhere && is_like_number(cell));
                        });
    if (cells.size() > 1 && !aligns) return separator;
  }
  lines.cells(',', cells);
  if (cells.size() == 1) return ' ';
  if (first.find('"') != nowhere || reading.says("decimal-point")) return ',';
  if (reading.says("decimal-comma")) return ' ';
  bool could_be_two_columns = true;
  do {
    lines.cells(' ', cells);
    if (!std::ranges::all_of(cells, may_have_decimal_comma)) return ',';
    could_be_two_columns = could_be_two_columns && cells.size() == 1 && cells[0].find(',') != nowhere;
  } while (next_row(lines));
  if (could_be_two_columns) {
    reading.ask(text(quoted_word(first), " is one number with a decimal comma, or two numbers"),
                "decimal-comma decimal-point");
  }
  return ' ';
}

// As 1,234 or -12,345,678.9 with the mark ','.
bool has_thousands(std::string_view word, char mark) {
  word = without_sign(word);
  const std::string_view whole = word.substr(0, word.find(mark == ',' ? '.' : ','));
  const Cells groups = split(whole, std::string_view(&mark, 1));
  return groups.size() > 1 && std::ranges::count(word, mark) + 1 == std::ssize(groups) &&
         groups[0].size() <= 3 && !whole.starts_with('0') &&
         whole.size() == groups[0].size() + 4 * (groups.size() - 1) && std::ranges::all_of(groups, is_digits);
}

// One file has one decimal mark. The other mark separates thousands only where the user has named the first.
class DecimalMark {
 public:
  explicit DecimalMark(const Reading& reading)
      : reading_(reading),
        thousands_(reading.says("decimal-comma")   ? '.'
                   : reading.says("decimal-point") ? ','
                                                   : '\0') {}

  double value_of(std::string_view cell) {
    const bool comma = cell.find(',') != nowhere;
    if (thousands_ == '\0') note(cell, comma);
    if (!comma && thousands_ != '.') return parse_real(cell, "value");
    std::string number(cell);
    if (thousands_ != '\0' && cell.find(thousands_) != nowhere) {
      require(has_thousands(cell, thousands_), "the value ", quoted_word(cell),
              " has the other decimal mark");
      std::erase(number, thousands_);
    }
    require(std::ranges::count(number, ',') < 2, "the value ", quoted_word(cell), " has several commas");
    std::ranges::replace(number, ',', '.');
    return parse_real(number, "value");
  }

  void require_certainty() const {
    if (with_comma_.empty() || comma_is_decimal_) return;
    reading_.ask(
        text("the comma in ", quoted_word(with_comma_), " is a decimal mark, or separates thousands"),
        choices);
  }

 private:
  static constexpr std::string_view choices = "decimal-comma decimal-point";

  void note(std::string_view cell, bool comma) {
    if (with_point_.empty() && cell.find('.') != nowhere) with_point_ = cell;
    if (comma) with_comma_ = cell;
    comma_is_decimal_ = comma_is_decimal_ || (comma && !has_thousands(cell, ','));
    if (with_comma_.empty() || with_point_.empty()) return;
    reading_.ask(text("there is a comma in ", quoted_word(with_comma_), " and a point in ",
                      quoted_word(with_point_), ", and either could be the decimal mark"),
                 choices);
  }

  const Reading& reading_;
  char thousands_;
  std::string_view with_comma_;
  std::string_view with_point_;
  bool comma_is_decimal_ = false;
};

// The cells of a line without the empty ones at its ends.
struct Row {
  void take(const Lines& lines, char separator) {
    lines.cells(separator, cells);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    const auto first = std::ranges::find_if_not(cells, &std::string_view::empty);
    indent = first - cells.begin();
    cells.erase(cells.begin(), first);
  }
  [[nodiscard]] Index end() const { return indent + std::ssize(cells); }

  Index indent = 0;
  Cells cells;
};

Row row_of(const Lines& lines, char separator) {
  Row row;
  row.take(lines, separator);
  return row;
}

// The names of the columns leave out the corner above the rows' labels.
bool leaves_corner(const Row& names, const Row& row) {
  return names.indent == row.indent + 1 && names.end() == row.end();
}

// pandas numbers the columns from 0.
bool is_numbering(const Cells& cells) {
  for (std::size_t j = 0; j < cells.size(); ++j) {
    if (cells[j] != std::to_string(j)) return false;
  }
  return true;
}

// Moves `lines` from the file's start to the first row of values, and notes what stands above it.
void pass_headings(Lines& lines, const Lines& first, char separator, Table& table) {
  const Row row = row_of(first, separator);
  Row above;
  while (next_row(lines) && lines.number() < first.number()) {
    above.take(lines, separator);
    const Cells words = split(lines.line(), any_separator);
    const auto numbers = static_cast<std::size_t>(std::ranges::count_if(words, is_like_number));
    const bool fits = above.cells.size() == row.cells.size();
    require(!(fits && std::ranges::any_of(above.cells, is_like_number)) &&
                !(is_like_number(words[0]) && 2 * numbers > words.size()),
            quoted_word(lines.line()), " has both numbers and words; if it is a title, start it with #");
  }
  Lines second = first;
  if (is_numbering(row.cells) && next_row(second) && leaves_corner(row, row_of(second, separator))) {
    lines = second;
    table.has_labels = true;
  }
  Cells padded;
  first.cells(separator, padded);
  require(above.indent != row.indent || above.end() <= row.end() || above.end() > std::ssize(padded),
          "column ", above.end(), " has a name but no values; write 0 for a zero");
  if (above.cells.size() == row.cells.size() || above.cells.size() + 1 == row.cells.size()) {
    for (const std::string_view name : above.cells) table.names.push_back(lower_case(name));
  }
  table.has_labels = table.has_labels ||
                     (row.cells.size() > 1 && (leaves_corner(above, row) || !is_like_number(row.cells[0])));
}

Table read_rows(Lines& lines, const Reading& reading) {
  const Lines start = lines;
  const Lines first = first_row(lines);
  lines = first;
  const char separator = separator_of(first, reading);
  Table table;
  pass_headings(lines = start, first, separator, table);
  if (reading.says("header")) require(next_row(lines), "there is no row below the header");
  table.has_labels = (table.has_labels || reading.says("labels")) && !reading.says("no-labels");

  const Index first_line = lines.number();
  const Row model = row_of(lines, separator);
  const bool has_words = table.has_labels && !model.cells.empty() && !is_like_number(model.cells[0]);
  table.cols = std::ssize(model.cells) - (table.has_labels ? 1 : 0);
  require(table.cols > 0, "the row has no values");
  table.first_row_differs = table.cols > 1 && is_numbering(model.cells);
  DecimalMark mark(reading);
  Row row;
  do {
    row.take(lines, separator);
    const Index labels = table.has_labels ? 1 : 0;
    for (Index j = labels; j < std::ssize(row.cells); ++j) {
      require(!row.cells[j].empty(), "column ", row.indent + j + 1, " is empty; write 0 for a zero");
      table.values.push_back(mark.value_of(row.cells[j]));
    }
    require(row.indent == model.indent && row.end() == model.end(), "the row fills the columns ",
            row.indent + 1, " to ", row.end(), ", but that of line ", first_line, " fills ", model.indent + 1,
            " to ", model.end());
    require(!has_words || !is_like_number(row.cells[0]), "the row starts with a number, but that of line ",
            first_line, " with ", quoted_word(model.cells[0]));
    if (table.first_row_differs && lines.number() > first_line)
      table.first_row_differs =
          std::ranges::none_of(row.cells, [](auto cell) { return is_digits(without_sign(cell)); });
  } while (next_row(lines));
  mark.require_certainty();
  table.first_row_differs = table.first_row_differs && table.rows() > 1;
  return table;
}

}  // namespace

Table read_table(std::string_view content, const Reading& reading) {
  return read_lines(Lines(content), [&](Lines& lines) { return read_rows(lines, reading); });
}

}  // namespace lrme
