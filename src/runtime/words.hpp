// Names that users type.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace lrme {

// The nonempty pieces between any of the separators.
std::vector<std::string_view> split(std::string_view text, std::string_view separators = " ");

bool has_word(std::string_view words, std::string_view word);

// "a, b or c" for "a b c".
std::string alternatives(std::string_view words);

// In lower case, with '-' for '_'.
std::string canonical_name(std::string_view name);

// The candidate that the fewest edits turn into the word.
std::string_view nearest(std::string_view word, const std::vector<std::string_view>& candidates);

}  // namespace lrme
