#include "io/catalog.hpp"

#include <algorithm>

#include "runtime/error.hpp"

namespace lrme {
namespace {

using Selection = std::vector<const Catalog::Entry*>;

Selection select(const std::vector<Catalog::Entry>& entries,
                 const std::function<bool(const Catalog::Entry&)>& wanted) {
  Selection selection;
  for (const Catalog::Entry& entry : entries) {
    if (wanted(entry)) selection.push_back(&entry);
  }
  return selection;
}

std::string origins(const Selection& selection) {
  std::string list;
  for (const Catalog::Entry* entry : selection) list += text(list.empty() ? "" : ", ", entry->origin);
  return list.empty() ? "none" : list;
}

}  // namespace

std::string lower_case(std::string_view word) {
  std::string lower(word);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

Catalog::Catalog(std::string source, std::vector<Entry> entries)
    : source_(std::move(source)), entries_(std::move(entries)) {}

Catalog::Catalog(const NamedArrays& matrices) : source_("the model") {
  for (const auto& [name, array] : matrices)
    entries_.push_back({name, name, [kept = array] { return kept; }});
}

Shape Catalog::Entry::shape() const {
  if (const std::optional<Shape> stated = stated_shape ? stated_shape() : std::nullopt) return *stated;
  const Array array = load();
  return {array.rows(), array.cols()};
}

bool Catalog::has(std::string_view name) const {
  return std::ranges::any_of(entries_,
                             [&](const Entry& entry) { return lower_case(entry.name) == lower_case(name); });
}

const Catalog::Entry* Catalog::entry(std::string_view name) const {
  Selection matches =
      select(entries_, [&](const Entry& entry) { return entry.name == name || entry.origin == name; });
  if (matches.empty()) {
    matches =
        select(entries_, [&](const Entry& entry) { return lower_case(entry.name) == lower_case(name); });
  }
  if (matches.empty()) return nullptr;
  require(matches.size() == 1, source_, ": the name ", name, " is ambiguous; it matches ", origins(matches));
  return matches.front();
}

std::optional<Array> Catalog::find(std::string_view name) const {
  const Entry* found = entry(name);
  return found != nullptr ? std::optional(found->load()) : std::nullopt;
}

Array Catalog::get(std::string_view name) const {
  const Selection matrices = select(entries_, &Entry::is_matrix);
  if (!name.empty()) {
    std::optional<Array> array = find(name);
    if (array) return *std::move(array);
    fail(LRME_INVALID_INPUT, source_, ": there is no variable '", name,
         "'; the matrices are: ", origins(matrices));
  }
  if (entries_.size() == 1) return entries_.front().load();
  require(!matrices.empty(), source_, ": the file holds no real matrix");
  require(matrices.size() == 1, source_,
          ": the file holds several matrices, so one must be named: ", origins(matrices));
  return matrices.front()->load();
}

NamedArrays Catalog::load_all() const {
  NamedArrays matrices;
  for (const Entry* entry : select(entries_, &Entry::is_matrix))
    matrices.emplace_back(entry->name, get(entry->name));
  return matrices;
}

}  // namespace lrme
