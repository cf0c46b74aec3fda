// A text taken apart into lines, words and numbers, whatever the locale and the line ends.
#pragma once

#include <string>
#include <string_view>

#include "runtime/types.hpp"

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

  // Counted from 1.
  [[nodiscard]] Index number() const { return number_; }
  [[nodiscard]] Index bytes_left() const { return std::ssize(rest_); }
  [[nodiscard]] bool at_line_end();

 private:
  std::string_view rest_;
  std::string_view line_;
  Index number_ = 0;
};

// A finite number as C or Fortran writes it. `what` names it in the message of a failure.
double parse_real(std::string_view word, const char* what);
Index parse_integer(std::string_view word, const char* what);

// The start of a word in quotation marks, with bytes other than printable ASCII as \xNN.
std::string quoted_word(std::string_view word);

}  // namespace lrme
