#include "model.hpp"

#include <algorithm>
#include <filesystem>
#include <sstream>

namespace cli {
namespace {

const char* model_property(const lrme_model* model, std::int64_t index, const char* property) {
  const char* text = nullptr;
  check(lrme_model_info(model, index, property, &text));
  return text;
}

bool has_role(const std::vector<Item>& items, const std::string& role) {
  return std::ranges::count(items, role, &Item::role) > 0;
}

// The only item without a role whose name, without its struct's, starts with this capital.
const Item* candidate(const std::vector<Item>& items, char letter) {
  const auto fits = [&](const Item& item) {
    return item.role.empty() &&
           item.name.find(letter, item.name.find_last_of("./") + 1) == item.name.find_last_of("./") + 1;
  };
  return std::ranges::count_if(items, fits) == 1 ? &*std::ranges::find_if(items, fits) : nullptr;
}

}  // namespace

std::vector<Item> items_of(const lrme_model* model) {
  std::vector<Item> items;
  for (std::int64_t index = 0; model_property(model, index, "name") != nullptr; ++index) {
    items.push_back({model_property(model, index, "name"), model_property(model, index, "origin"),
                     model_property(model, index, "role"), index});
  }
  std::istringstream others(model_property(model, 0, "others"));
  for (std::string origin; std::getline(others, origin);) items.push_back({"", origin, ""});
  return items;
}

std::string size_of(const lrme_model* model, const Item& item) {
  const char* size = nullptr;
  return item.index >= 0 && lrme_model_info(model, item.index, "size", &size) == LRME_OK ? size : "";
}

std::optional<double> sample_time_of(const lrme_model* model, const std::vector<Item>& items) {
  const char* name = has_role(items, "Ts") ? "Ts" : "dt";
  if (!has_role(items, name)) return std::nullopt;
  std::int64_t row = 0;
  std::int64_t col = 0;
  double time = 0;
  check(lrme_matrix_to_triplets(own(lrme_matrix_destroy, lrme_model_matrix, model, name).get(), &row, &col,
                                &time));
  return time;
}

std::string argument_for(const std::string& path, const Item& item) {
  std::error_code missing;
  return item.origin == path || !std::filesystem::is_regular_file(path, missing) ? item.origin
                                                                                 : path + ':' + item.origin;
}

std::string suggested_flags(const std::string& path, const std::vector<Item>& items) {
  const bool first_order = has_role(items, "A") || candidate(items, 'A') != nullptr;
  std::string flags;
  for (const char letter : std::string(first_order ? "AEBC" : "MDKBC")) {
    const Item* item = candidate(items, letter);
    // The mass matrix of a first-order model may be M, and the damping of a second-order one E.
    if (item == nullptr && (letter == 'E' || letter == 'D'))
      item = candidate(items, letter == 'E' ? 'M' : 'E');
    if (item != nullptr && !has_role(items, {letter}))
      flags += std::string(flags.empty() ? "--" : " --") + letter + ' ' + argument_for(path, *item);
  }
  return flags;
}

}  // namespace cli
