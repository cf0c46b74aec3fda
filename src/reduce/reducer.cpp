#include "reduce/reducer.hpp"

#include "reduce/balancing/second_order.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

Balancing balancing_for(const System& system, const ReductionSettings& reduction,
                        const SolveSettings& settings) {
  if (reduction.limits.any()) return limited_balancing(system, reduction, settings);
  return reduction.lqg ? lqg_balancing(system, settings) : plain_balancing(system, settings);
}

// Empty for a reduced model of first order, which alone has an error bound.
std::string second_order_variant(const ReductionSettings& reduction) {
  if (reduction.variant == "first-order") return "";
  if (reduction.variant != "auto") return reduction.variant;
  return reduction.order > 0 && !reduction.lqg && !reduction.limits.preserve_stability ? "pp" : "";
}

}  // namespace

struct Reducer::Kept {};

Reducer::Reducer(const System& system, const SolveSettings& settings)
    : system_(system), settings_(settings), kept_(std::make_unique<Kept>()) {}

Reducer::~Reducer() = default;

Reduction Reducer::balanced(const ReductionSettings& reduction) {
  const std::string variant = second_order_variant(reduction);
  const Index states = system_.pencil().layout().global / (variant.empty() ? 1 : 2);
  require(reduction.order <= states, "the order is ", reduction.order,
          ", but the numerical rank cannot exceed the model's own order, ", states);
  try {
    Balancing balancing = balancing_for(system_, reduction, settings_);
    if (!variant.empty())
      balancing =
          second_order_balancing(system_, std::move(balancing), {variant[0] == 'v', variant[1] == 'v'});
    Reduction result = truncate(system_, balancing, reduction, settings_.limits.tol);
    if (!variant.empty()) result.second_order = second_order_model(system_, result.model);
    if (reduction.lqg) result.bound_name = "coprime_bound";
    return result;
  } catch (const Error& error) {
    if (error.status() != LRME_UNSTABLE) throw;
    fail(LRME_UNSTABLE, error.what(),
         "; balanced truncation needs a stable model, and the option lqg reduces an unstable one");
  }
}

}  // namespace lrme
