#include "io/text/lines.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/catalog.hpp"

namespace lrme {
namespace {

// Some Windows tools end a file with Ctrl-Z, and pasted text has no-break spaces.
constexpr auto is_blank = [](char c) {
  return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\x1a' || c == '\xa0';
};
constexpr auto is_line_end = [](char c) { return c == '\n' || c == '\r'; };

// Splits off what comes before the first character that `stops`.
template <class Predicate>
std::string_view take_until(std::string_view& text, Predicate stops) {
  const std::string_view front(text.begin(), std::ranges::find_if(text, stops));
  text.remove_prefix(front.size());
  return front;
}

std::string_view trimmed(std::string_view text) {
  take_until(text, [](char c) { return !is_blank(c); });
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

// CRLF is one character.
void drop_character(std::string_view& text) {
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
}

// Reads the whole word.
template <class Number>
std::errc read_number(std::string_view word, Number& value) {
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return end == word.data() + word.size() ? error : std::errc::invalid_argument;
}

// Fortran writes +1.5D+01, and drops the letter from an exponent of three digits: 1.5-100.
std::string c_spelling(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  std::string number = lower_case(word);
  std::ranges::replace_if(
      number, [](char c) { return c == 'd' || c == 'q'; }, 'e');
  const std::size_t sign = number.find_first_of("+-", 1);
  if (sign != std::string::npos && number.size() == sign + 4 && number.find('.') < sign &&
      number.find('e') == std::string::npos) {
    number.insert(sign, 1, 'e');
  }
  return number;
}

}  // namespace

bool Lines::next() {
  while (!rest_.empty()) {
    whole_ = line_ = take_until(rest_, is_line_end);
    drop_character(rest_);
    ++number_;
    if (!at_line_end()) return true;
  }
  return false;
}

bool Lines::next_data() {
  while (next()) {
    if (!line_.starts_with('%')) return true;
  }
  return false;
}

void Lines::skip(Index characters) {
  for (Index k = 0; k < characters; ++k) {
    require(!rest_.empty(), "the file ends inside a text; it is truncated");
    if (is_line_end(rest_.front())) ++number_;
    drop_character(rest_);
  }
  require(trimmed(take_until(rest_, is_line_end)).empty(),
          "a text does not have the length that the file claims");
}

void Lines::cells(char separator, std::vector<std::string_view>& cells) const {
  cells.clear();
  const bool by_blanks = separator == ' ';
  for (std::string_view rest = by_blanks ? trimmed(whole_) : whole_;;
       rest = by_blanks ? trimmed(rest) : rest.substr(1)) {
    bool quoted = false;
    const auto end = std::ranges::find_if(rest, [&](char c) {
      quoted = quoted != (c == '"');
      return !quoted && (by_blanks ? is_blank(c) : c == separator);
    });
    const std::string_view cell = trimmed({rest.begin(), end});
    const bool in_quotes = cell.size() > 1 && cell.starts_with('"') && cell.ends_with('"');
    cells.push_back(in_quotes ? trimmed(cell.substr(1, cell.size() - 2)) : cell);
    rest = {end, rest.end()};
    if (rest.empty()) return;
  }
}

void Lines::fields(Index width, Index count, std::vector<std::string_view>& fields) const {
  fields.clear();
  for (Index k = 0; k < count; ++k) fields.push_back(trimmed(whole_.substr(k * width, width)));
}

bool Lines::at_line_end() {
  take_until(line_, [](char c) { return !is_blank(c); });
  return line_.empty();
}

std::string_view Lines::word() { return at_line_end() ? line_ : take_until(line_, is_blank); }

double parse_real(std::string_view word, const char* what) {
  double value = 0;
  if (read_number(word, value) == std::errc{} && std::isfinite(value)) return value;

  require(!word.empty(), "the ", what, " is missing");
  const std::string number = c_spelling(word);
  const std::errc error = read_number(number, value);
  if (error == std::errc{} && std::isfinite(value)) return value;
  if (error == std::errc::result_out_of_range && number.find("e-") != std::string::npos) return 0;

  const std::string subject = text("the ", what, " ", quoted_word(word));
  require(error != std::errc{}, subject, " is not finite; NaN and infinity are not allowed");
  require(error != std::errc::result_out_of_range, subject, " is outside the range of double precision");
  require(word.find(',') == std::string_view::npos, subject,
          " has a comma; write a decimal point for a decimal comma, and separate numbers by spaces");
  fail(LRME_INVALID_INPUT, subject, " is not a number");
}

Index parse_integer(std::string_view word, const char* what) {
  Index value = 0;
  if (read_number(word, value) == std::errc{}) return value;
  const double real = parse_real(word, what);
  if (real != std::floor(real))
    fail(LRME_INVALID_INPUT, "the ", what, " ", quoted_word(word), " is not an integer");
  if (std::abs(real) > 0x1p53)
    fail(LRME_INVALID_INPUT, "the ", what, " ", quoted_word(word), " is too large");
  return static_cast<Index>(real);
}

std::string quoted_word(std::string_view word) {
  constexpr std::size_t longest = 40;
  constexpr std::string_view hex = "0123456789abcdef";
  std::string shown = "'";
  for (const unsigned char c : word.substr(0, longest)) {
    shown += c >= ' ' && c <= '~' ? std::string(1, c) : std::string{'\\', 'x', hex[c / 16], hex[c % 16]};
  }
  return shown + (word.size() > longest ? "...'" : "'");
}

}  // namespace lrme
