#include "io/variables.hpp"

#include <algorithm>

#include "io/input.hpp"

namespace lrme {
namespace {

bool has_matrix(const std::vector<Variable>& variables, std::string_view lower_name) {
  return std::ranges::any_of(variables, [&](const Variable& variable) {
    return lower_case(variable.name) == lower_name && variable.fields.empty();
  });
}

bool is_model(const std::vector<Variable>& variables) {
  return has_matrix(variables, "a") || has_matrix(variables, "a_") ||
         (has_matrix(variables, "m") && has_matrix(variables, "k"));
}

Catalog::Entry entry(const Variable& variable, const std::string& name, const std::string& origin,
                     const std::string& path) {
  const auto load = [load = variable.load, kind = variable.other_kind] {
    require(kind.empty(), "it is ", kind, ", not a real matrix");
    return load();
  };
  return {name, origin, [load, place = text(path, ": variable ", origin)] { return in_context(place, load); },
          variable.other_kind.empty(),
          [shape = variable.other_kind.empty() ? variable.shape : std::nullopt] { return shape; }};
}

}  // namespace

Catalog catalog_of(const std::vector<Variable>& variables, const std::string& path) {
  const bool model_at_top = is_model(variables);
  std::vector<Catalog::Entry> entries;
  for (const Variable& variable : variables) {
    if (variable.fields.empty()) entries.push_back(entry(variable, variable.name, variable.name, path));
    const bool is_the_model = variables.size() == 1 || (!model_at_top && is_model(variable.fields));
    for (const Variable& field : variable.fields) {
      const std::string origin = variable.name + "." + field.name;
      if (field.fields.empty())
        entries.push_back(entry(field, is_the_model ? field.name : origin, origin, path));
      for (const Variable& inner : field.fields) {
        // The SuiteSparse collection keeps all but A in Problem.aux.
        const bool belongs =
            is_the_model && field.name == "aux" && !has_matrix(variable.fields, lower_case(inner.name));
        const std::string full = origin + "." + inner.name;
        entries.push_back(entry(inner, belongs ? inner.name : full, full, path));
      }
    }
  }
  return {path, std::move(entries)};
}

}  // namespace lrme
