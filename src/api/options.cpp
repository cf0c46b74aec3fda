// The C interface: the options of an equation.
#include <array>
#include <charconv>

#include <cmath>
#include "api/boundary.hpp"
#include "api/equation.hpp"
#include "runtime/words.hpp"

using namespace lrme;

lrme_status lrme_set_option(lrme_equation* equation, const char* name, const char* value) {
  return guard([&] {
    const char* kind = not_null(equation, "equation")->info->name;
    not_null(name, "name");
    if (value == nullptr) return equation->options.reset(kind, name);
    equation->options.set(kind, name, value);
  });
}

lrme_status lrme_set_number(lrme_equation* equation, const char* name, double value) {
  bool is_weight = false;
  const lrme_status status = guard([&] {
    const std::string wanted = canonical_name(not_null(name, "name"));
    for (const MatrixInfo& matrix : not_null(equation, "equation")->info->matrices) {
      if (!matrix.is_weight || canonical_name(matrix.name) != wanted) continue;
      require(std::isfinite(value), "the weight ", matrix.name, " is ", value, " but should be finite");
      const Array scalar(Matrix{{value}});
      equation->inputs.set(matrix.name, &scalar, true);
      is_weight = true;
    }
  });
  if (is_weight || status != LRME_OK) return status;
  std::array<char, 32> digits{};
  std::to_chars(digits.begin(), digits.end() - 1, value);
  return lrme_set_option(equation, name, digits.data());
}

lrme_status lrme_get_option(lrme_equation* equation, const char* name, const char** value) {
  return guard([&] {
    *not_null(value, "value") = nullptr;
    const char* kind = not_null(equation, "equation")->info->name;
    equation->option_text = equation->options.text_of(kind, not_null(name, "name"));
    *value = equation->option_text.c_str();
  });
}

lrme_status lrme_option_info(int64_t index, const char* property, const char** text) {
  return guard([&] {
    *not_null(text, "text") = nullptr;
    const OptionInfo* option = row_of(option_table(), index);
    if (option == nullptr) return;
    *text = property_of("an option", property,
                        {{"name", option->name},
                         {"type", option->type()},
                         {"default", option->default_value},
                         {"choices", option->choices},
                         {"equations", option->equations},
                         {"description", option->description}});
  });
}
