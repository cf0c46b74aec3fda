#include "methods/method.hpp"

#include <algorithm>
#include <array>

#include "methods/adi/adi.hpp"
#include "methods/adi/discrete_radi.hpp"
#include "methods/adi/radi.hpp"
#include "methods/makers.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

MethodPtr adi(const Start& start) {
  const ResidualEquation& equation = start.equation;
  return std::make_unique<Adi>(equation.pencil, SignedBlock{copy(equation.W), equation.signs},
                               make_strategy(start.options), start.X);
}

MethodPtr radi(const Start& start) {
  if (start.equation.plant) return discrete_radi(start);
  return std::make_unique<Radi>(start.equation, start.probe, make_strategy(start.options), start.X);
}

constexpr std::array methods = std::to_array<MethodInfo>({
    {"adi", adi, "lyap strategy list", "rksm"},
    {"radi", radi, "care feedback-only strategy list", "rksm"},
    {"ilrsi", ilrsi, "care strategy list", nullptr, 2},
    {"qadi", qadi, "care strategy list", nullptr, 8},
    {"invariant", invariant, "care feedback-only"},
    {"newton", newton, "care feedback-only K0 strategy list", nullptr, 2},
    {"newton-galerkin", newton_galerkin, "care K0 strategy list", nullptr, 4},
    {"newton-inexact", newton_inexact, "care feedback-only K0 strategy list", nullptr, 3},
    {"eksm", eksm, "lyap care", nullptr, 4},
    {"geksm", geksm, "lyap care", nullptr, 4},
    {"rksm", rksm, "lyap care list", nullptr, 4},
    {"trksm", trksm, "lyap care list", nullptr, 4},
});

}  // namespace

bool MethodInfo::can(std::string_view ability) const { return has_word(abilities, ability); }

const MethodInfo& method_info(std::string_view name) {
  return *std::ranges::find(methods, name, &MethodInfo::name);
}

const MethodInfo& choose_method(const Options& options, bool is_riccati) {
  const char* equation = is_riccati ? "care" : "lyap";
  const auto* info = std::ranges::find_if(methods, [&](const MethodInfo& method) {
    return method.can(equation) && (options.method == "auto" || options.method == method.name);
  });
  if (info == methods.end())
    fail(LRME_UNSUPPORTED, "the method ", options.method, " does not solve ", equation);
  if (options.feedback_only && !info->can("feedback-only")) {
    fail(LRME_UNSUPPORTED, "the method ", info->name,
         " needs its whole basis and does not support feedback-only");
  }
  const std::string& shifts = options.shifts.strategy;
  if (shifts != "auto" && !info->can(shifts == "list" ? "list" : "strategy")) {
    fail(LRME_UNSUPPORTED, "the method ", info->name, " does not support ",
         shifts == "list" ? "a list of shifts" : "the shifts " + shifts);
  }
  return *info;
}

void retry_if_singular(const std::function<void()>& step, const std::function<void()>& move_aside,
                       const std::function<std::string()>& explain) {
  constexpr int attempts = 3;
  for (int attempt = 1;; ++attempt) {
    try {
      return step();
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR) throw;
      if (attempt == attempts) fail(LRME_SINGULAR, explain(), ": ", error.what());
      move_aside();
    }
  }
}

// A shift can hit the mirror image of an unstable eigenvalue. One beside it shows that by growth.
Complex with_regular_shift(Complex s, const std::function<void(Complex)>& step) {
  retry_if_singular(
      [&] { step(s); }, [&] { s.real(1.05 * s.real()); },
      [&] { return text("the step with the shift ", s, " is singular, like those beside it"); });
  return s;
}

}  // namespace lrme
