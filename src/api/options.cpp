// The C interface: the options of an equation.
#include <array>
#include <charconv>

#include "api/boundary.hpp"
#include "api/equation.hpp"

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
