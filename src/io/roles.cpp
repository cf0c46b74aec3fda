#include "io/roles.hpp"

#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "system/coupling.hpp"

namespace lrme {
namespace {

bool is_zero(const Array& array) {
  bool zero = true;
  array.for_each([&](Index, Index, double value) { zero = zero && value == 0; });
  return zero;
}

class Roles {
 public:
  // Whoever gives A from elsewhere has a model of first order.
  Roles(const Catalog& model, bool supplies_a) : model_(model) {
    if (has("A") || has("A_")) {
      name_first_order();
    } else if (supplies_a && has("K")) {
      name_second_order();
    }
  }

  // In lower case; empty for none.
  [[nodiscard]] std::string name_of(const std::string& role) const {
    return lower_case(renamed_.contains(role) ? renamed_.at(role) : role);
  }

  // Null where the model has none.
  [[nodiscard]] const Catalog::Entry* entry_of(const std::string& role) const {
    const std::string& name = renamed_.contains(role) ? renamed_.at(role) : role;
    if (name.empty()) return nullptr;
    if (role != "Ts" && role != "dt") return model_.entry(name);
    // Only one number under this very name is a sample time.
    for (const Catalog::Entry& entry : model_.entries()) {
      if (entry.name == name && entry.is_matrix && entry.shape() == Shape{1, 1}) return &entry;
    }
    return nullptr;
  }

  // A model whose damping has another name may have a feedthrough.
  void refuse_feedthrough() const {
    if (!renamed_.contains("D") || !has("D") || is_zero(model_.get("D"))) return;
    fail(LRME_INVALID_INPUT, "the damping is ", renamed_.at("D"),
         ", so D is a feedthrough, which a second-order model cannot have; leave it out and add it to the "
         "results");
  }

  [[nodiscard]] bool keeps_orientation(const std::string& role) const {
    return renamed_.contains(role) || !has_word("B B1 U V C C1 Cp Cv", role);
  }

 private:
  [[nodiscard]] bool has(std::string_view name) const { return model_.has(name); }

  // 0 x 0 for what is missing or no matrix.
  [[nodiscard]] Shape shape_of(std::string_view name) const {
    const Catalog::Entry* entry = model_.entry(name);
    return entry != nullptr && entry->is_matrix ? entry->shape() : Shape{};
  }

  [[nodiscard]] bool is_switched_off(std::string_view flag) const {
    return shape_of(flag) == Shape{1, 1} && is_zero(model_.get(flag));
  }

  void name_first_order() {
    renamed_ = {{"K", ""}, {"M", ""}};
    if (has("A_")) {
      if (!has("A")) renamed_["A"] = "A_";
      if (!has("E") && !is_switched_off("haveE")) renamed_["E"] = "E_";
      if (is_switched_off("haveUV")) renamed_["U"] = renamed_["V"] = "";
    } else if (!has("E") && has("M") && !has("A2")) {
      // One number m is rather a count. Any other M that is not E stays, for the equation to refuse.
      const bool fits = shape_of("M") == shape_of("A");
      if (fits || shape_of("M") != Shape{1, 1}) renamed_[fits && !has("K") ? "E" : "M"] = "M";
    }
  }

  void name_second_order() {
    const bool other_outputs = has("F") || has("G") || has("Cp") || has("Cv");
    if (!has("E") && !(has("C") && other_outputs)) return;
    const Shape square = shape_of("K");
    if (shape_of("D") == square) return;
    if (shape_of("E") == square) {
      renamed_ = {{"D", "E"}, {"E", ""}};
    } else if (shape_of("C") != square) {
      return;
    } else if (has("Cp") || has("Cv")) {
      renamed_ = {{"D", "C"}, {"C", ""}};
    } else if (shape_of("F").cols == square.cols || shape_of("G").cols == square.cols) {
      renamed_ = {{"D", "C"}, {"C", ""}, {"Cp", "F"}, {"Cv", "G"}};
    }
  }

  const Catalog& model_;
  std::map<std::string, std::string> renamed_;  // by role; empty for none
};

// One number under such a name is rather a count, unless the model has one state.
bool is_coupling(const Catalog& model, const Catalog::Entry& entry) {
  if (!is_coupling_name(entry.name)) return false;
  const Shape number{1, 1};
  if (!entry.is_matrix || entry.shape() != number) return true;
  const Roles roles(model, true);
  const Catalog::Entry* square = roles.entry_of("A") != nullptr ? roles.entry_of("A") : roles.entry_of("K");
  return square != nullptr && square->shape() == number;
}

std::string coupling_role(const Catalog::Entry& entry) { return text("N", entry.name.substr(1)); }

}  // namespace

std::string role_of(const Catalog& model, const Catalog::Entry& entry) try {
  if (entry.is_matrix && is_coupling(model, entry) && model.entry(coupling_role(entry)) == &entry)
    return coupling_role(entry);
  const Roles roles(model, true);
  for (const std::string_view name : split(role_names)) {
    std::string role(name);
    if (has_word("E2 U2 V2 M2 D2 K2 F G P Q", role) && !model.has("A2") &&
        !(model.has("M2") && model.has("K2")))
      continue;
    if (roles.name_of(role) == lower_case(entry.name) && roles.entry_of(role) == &entry) return role;
  }
  return "";
} catch (const Error& error) {
  // An ambiguous name or a damaged matrix is refused where it is needed.
  if (error.status() != LRME_INVALID_INPUT) throw;
  return "";
}

std::map<std::string, Array> system_of(const Catalog& model, std::string_view names) {
  const Roles roles(model, has_word(names, "A"));
  if (has_word(names, "Cp")) roles.refuse_feedthrough();
  std::map<std::string, Array> arrays;
  for (const std::string_view name : split(names)) {
    const Catalog::Entry* entry = roles.entry_of(std::string(name));
    if (entry == nullptr) continue;
    Array array = entry->load();
    if (array.rows() > 0 || array.cols() > 0 || has_word("A A2 M K B C", name))
      arrays.emplace(name, std::move(array));
  }

  const bool second_order = !arrays.contains("A") && arrays.contains("K");
  const Index n = second_order ? arrays.at("K").rows() : arrays.contains("A") ? arrays.at("A").rows() : 0;
  for (auto& [role, array] : arrays) {
    const Index along = role[0] == 'C' ? array.cols() : array.rows();
    const Index across = role[0] == 'C' ? array.rows() : array.cols();
    if (!roles.keeps_orientation(role) && n > 1 && along == 1 &&
        (across == n || (second_order && across == 2 * n)))
      array = Array(transpose(*array.to_csr()));
  }
  return arrays;
}

std::map<std::string, Array> couplings_of(const Catalog& model, std::string_view except) {
  std::map<std::string, Array> arrays;
  for (const Catalog::Entry& entry : model.entries()) {
    if (!is_coupling_name(entry.name) || has_word(except, coupling_role(entry))) continue;
    const std::string role = coupling_role(entry);
    try {
      if (model.entry(role) != &entry || !is_coupling(model, entry)) continue;
      Array array = entry.load();
      if (array.rows() > 0 || array.cols() > 0) arrays.emplace(role, std::move(array));
    } catch (const Error& error) {
      arrays.emplace(role, Array(0, 0, std::nullopt, [error](const Excerpt&) -> Array { throw error; }));
    }
  }
  return arrays;
}

}  // namespace lrme
