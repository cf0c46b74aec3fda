#include "methods/method.hpp"

#include <algorithm>
#include <array>

#include "methods/adi.hpp"
#include "methods/discrete_radi.hpp"
#include "methods/radi.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

MethodPtr adi(const Start& start) {
  const Remainder& equation = start.equation;
  return std::make_unique<Adi>(equation.pencil, SignedBlock{copy(equation.W), equation.signs},
                               make_strategy(start.options), start.X);
}

MethodPtr radi(const Start& start) {
  if (start.equation.plant) return discrete_radi(start);
  return std::make_unique<Radi>(start.equation, start.passenger, make_strategy(start.options), start.X);
}

constexpr std::array methods = std::to_array<MethodInfo>({
    {"adi", adi, "lyap"},
    {"radi", radi, "care feedback-only"},
});

}  // namespace

const MethodInfo& choose_method(const Options& options, bool is_riccati) {
  const char* equation = is_riccati ? "care" : "lyap";
  const auto* info = std::ranges::find_if(methods, [&](const MethodInfo& method) {
    return has_word(method.abilities, equation) &&
           (options.method == "auto" || options.method == method.name);
  });
  if (info == methods.end())
    fail(LRME_UNSUPPORTED, "the method ", options.method, " does not solve ", equation);
  if (options.feedback_only && !has_word(info->abilities, "feedback-only")) {
    fail(LRME_UNSUPPORTED, "the method ", info->name,
         " needs its whole basis and does not support feedback-only");
  }
  return *info;
}

}  // namespace lrme
