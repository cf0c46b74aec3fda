// For libFuzzer: lines of NAME=VALUE go to the option parser. It accepts a value in range, or refuses it and
// changes nothing.
#include "tasks/options.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "methods/registry.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "shifts/registry.hpp"

using namespace lrme;

// The registries would bring in the whole library, and the parser needs only some choices.
std::string lrme::method_names(Equations /*equations*/) { return "auto dense newton-galerkin"; }
std::string lrme::strategy_names() { return "auto penzl residual-min"; }

namespace {

void expect(bool condition) {
  if (!condition) std::abort();
}

bool is_valid(const OptionInfo& /*option*/, bool /*flag*/) { return true; }
bool is_valid(const OptionInfo& option, double number) {
  return number >= option.least && number <= option.most;
}
bool is_valid(const OptionInfo& option, Index integer) {
  return is_valid(option, static_cast<double>(integer));
}
bool is_valid(const OptionInfo& option, std::optional<Index> limit) {
  return limit && is_valid(option, *limit);
}
bool is_valid(const OptionInfo& option, const std::string& choice) {
  return *option.choices == '\0' || has_word(option.choices, choice);
}

bool is_valid(const OptionInfo& /*option*/, const std::vector<double>& numbers) {
  return std::ranges::none_of(numbers, [](double number) { return std::isnan(number); });
}

bool is_valid(const OptionInfo& /*option*/, Complex point) {
  return std::isfinite(point.real()) && std::isfinite(point.imag());
}

bool is_valid(const OptionInfo& option, const ShiftChoice& shifts) {
  for (const Complex shift : shifts.list) {
    if (!std::isfinite(shift.real()) || !std::isfinite(shift.imag()) || shift.imag() < 0) return false;
  }
  return shifts.list.empty() ? has_word(option.choices, shifts.strategy) : shifts.strategy == "list";
}

bool operator==(const ShiftChoice& a, const ShiftChoice& b) {
  return a.strategy == b.strategy && a.list == b.list;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Options defaults;
  static const std::vector<std::string_view> equations = split("lyap care reduce response");
  Options options = defaults;
  for (const std::string_view line : split({reinterpret_cast<const char*>(data), size}, "\n")) {
    const std::size_t equals = std::min(line.find('='), line.size() - 1);
    const Options before = options;
    bool refused = false;
    try {
      options.set(equations[line.size() % equations.size()], line.substr(0, equals), line.substr(equals + 1));
    } catch (const Error& error) {
      expect(error.status() == LRME_INVALID_INPUT);
      refused = true;
    }
    for (const OptionInfo& option : option_table()) {
      const auto check = [&](auto member) {
        expect(options.*member == before.*member || (!refused && is_valid(option, options.*member)));
      };
      std::visit(check, option.member);
    }
  }
  return 0;
}
