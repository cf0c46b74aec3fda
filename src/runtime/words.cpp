#include "runtime/words.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace lrme {
namespace {

// Levenshtein's distance, in which a word costs little more than a beginning of it.
std::size_t distance(std::string_view a, std::string_view b) {
  if (a.size() > 2 && (a.starts_with(b) || b.starts_with(a))) return 1;
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, replaced}));
    }
  }
  return row.back();
}

}  // namespace

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  for (std::size_t begin = 0; begin < text.size();) {
    const std::size_t end = std::min(text.find_first_of(separators, begin), text.size());
    if (end > begin) pieces.push_back(text.substr(begin, end - begin));
    begin = end + 1;
  }
  return pieces;
}

bool has_word(std::string_view words, std::string_view word) {
  for (std::size_t begin = 0; begin < words.size();) {
    const std::size_t end = std::min(words.find(' ', begin), words.size());
    if (end > begin && words.substr(begin, end - begin) == word) return true;
    begin = end + 1;
  }
  return false;
}

std::string alternatives(std::string_view words) {
  const std::vector<std::string_view> list = split(words);
  std::string joined;
  for (std::size_t i = 0; i < list.size(); ++i) {
    if (i > 0) joined += i + 1 < list.size() ? ", " : " or ";
    joined += list[i];
  }
  return joined;
}

std::string canonical_name(std::string_view name) {
  std::string canonical(name);
  for (char& letter : canonical) {
    if (letter == '_') letter = '-';
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return canonical;
}

std::string_view nearest(std::string_view word, const std::vector<std::string_view>& candidates) {
  return std::ranges::min(candidates, {},
                          [&](std::string_view candidate) { return distance(word, candidate); });
}

}  // namespace lrme
