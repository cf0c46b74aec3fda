// A text taken apart into lines, words and numbers, whatever the locale and the line ends.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/error.hpp"

namespace lrme {

class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  // Moves to the next line that is not blank, and says whether there is one.
  bool next();
  // The same, passing over comments too.
  bool next_data();
  // The line's next word, or an empty one at its end.
  std::string_view word();

  // Passes over this many characters after the line, which must fill whole lines.
  void skip(Index characters);

  [[nodiscard]] std::string_view line() const { return whole_; }
  [[nodiscard]] std::string_view rest_of_line() const { return line_; }
  // The whole line's cells, without the blanks and quotation marks around them. A space as the separator
  // stands for any run of blanks.
  void cells(char separator, std::vector<std::string_view>& cells) const;
  // The same for its first `count` fields of one width, which must be there.
  void fields(Index width, Index count, std::vector<std::string_view>& fields) const;

  // Counted from 1.
  [[nodiscard]] Index number() const { return number_; }
  [[nodiscard]] Index bytes_left() const { return std::ssize(rest_); }
  [[nodiscard]] bool at_line_end();

 private:
  std::string_view rest_;
  std::string_view whole_;
  std::string_view line_;  // what is left of whole_
  Index number_ = 0;
};

// Runs a reader, and puts the line at which it stands before the message of a failure.
template <class Read>
auto read_lines(Lines lines, const Read& read) {
  try {
    return read(lines);
  } catch (const Error& error) {
    fail(error.status(), "line ", std::max<Index>(lines.number(), 1), ": ", error.what());
  }
}

// A finite number as C or Fortran writes it. `what` names it in the message of a failure.
double parse_real(std::string_view word, const char* what);
Index parse_integer(std::string_view word, const char* what);

// The start of a word in quotation marks, with bytes other than printable ASCII as \xNN.
std::string quoted_word(std::string_view word);

}  // namespace lrme
