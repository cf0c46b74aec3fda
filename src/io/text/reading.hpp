// What the user says about a text file that could be read in two ways, as in --K K.dat:triplets,symmetric.
#pragma once

#include <string>
#include <string_view>

namespace lrme {

class Reading {
 public:
  // Words separated by commas; none leaves all to the content.
  Reading(std::string words, std::string path);

  [[nodiscard]] bool says(std::string_view word) const;
  // Refuses the file for a doubt that one of the choices, separated by a space, would settle.
  [[noreturn]] void ask(const std::string& doubt, std::string_view choices) const;

 private:
  std::string words_;
  std::string path_;
};

}  // namespace lrme
