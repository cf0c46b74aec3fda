#include "io/text/reading.hpp"

#include <algorithm>
#include <array>

#include "io/catalog.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

// The words of a row exclude each other.
constexpr std::array<std::string_view, 5> readings{"table triplets triplets-from-0 abaqus",
                                                   "symmetric general", "decimal-comma decimal-point",
                                                   "header no-header", "labels no-labels"};

}  // namespace

Reading::Reading(std::string words, std::string path) : words_(std::move(words)), path_(std::move(path)) {
  std::string known;
  for (const std::string_view choices : readings) {
    known += text(choices, " ");
    require(std::ranges::count_if(split(choices), [&](std::string_view word) { return says(word); }) < 2,
            "a file is read as only one of ", alternatives(choices));
  }
  for (const std::string_view word : split(words_, ",")) {
    require(has_word(known, lower_case(word)), "a table has no variable '", word, "'; it can be read as ",
            alternatives(known));
  }
}

bool Reading::says(std::string_view word) const {
  const std::string words = lower_case(words_);
  return std::ranges::count(split(words, ","), word) > 0;
}

void Reading::ask(const std::string& doubt, std::string_view choices) const {
  std::string remedies;
  for (const std::string_view choice : split(choices))
    remedies += text(remedies.empty() ? "" : " or ", path_, ":", words_, words_.empty() ? "" : ",", choice);
  fail(LRME_INVALID_INPUT, doubt, "; say which by giving the matrix as ", remedies);
}

}  // namespace lrme
