#include "reduce/techniques/table.hpp"

#include <array>

namespace lrme {

std::span<const TechniqueInfo> technique_table() {
  static const std::array table = std::to_array<TechniqueInfo>({
      {"balanced", reduce_balanced, "band horizon frequency lqg match-dc variant"},
      {"positive-real", reduce_positive_real, "match-dc"},
      {"bounded-real", reduce_bounded_real, "match-dc gamma"},
      {"modal", reduce_modal, "match-dc"},
      {"irka", reduce_irka},
  });
  return table;
}

std::string technique_names() {
  std::string names;
  for (const TechniqueInfo& technique : technique_table())
    names.append(names.empty() ? "" : " ").append(technique.name);
  return names;
}

}  // namespace lrme
