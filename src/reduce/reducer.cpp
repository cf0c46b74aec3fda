#include "reduce/reducer.hpp"

#include <algorithm>
#include <map>

#include "dense/equations/sylvester.hpp"
#include "lowrank/orthogonal.hpp"
#include "reduce/balancing/second_order.hpp"
#include "reduce/balancing/truncation.hpp"
#include "reduce/check.hpp"
#include "reduce/structure/structure_reducer.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// Empty for a reduced model of first order, which alone has an error bound and can keep modes.
std::string second_order_variant(const ReductionSettings& reduction, bool has_modes) {
  if (reduction.variant == "first-order") return "";
  if (reduction.variant == "auto") {
    const bool has_promise = reduction.lqg || reduction.match_dc || reduction.limits.preserve_stability;
    return reduction.order > 0 && !has_promise && !has_modes ? "pp" : "";
  }
  require(!reduction.match_dc, "the option match-dc adds a feedthrough, which the variant ",
          reduction.variant, " has no place for");
  if (has_modes) {
    fail(LRME_UNSUPPORTED, "the model has modes that are not stable, which the variant ", reduction.variant,
         " cannot keep; take the variant first-order");
  }
  return reduction.variant;
}

// Limited Gramians exist for an unstable model too, so no failure points to its modes. The truncation does:
// by a pole near zero, or by an unstable one that a lower order has too.
std::vector<Complex> suspect_poles(Time time, const Reduction& reduction) {
  constexpr double slow = 1e-4;  // tuned: of the largest pole
  constexpr double same = 0.1;   // tuned: of the pole's growth
  const Complex steady = steady_point(time);
  const Index order = reduction.model.order();
  if (order == 0) return {};
  const auto leading = [r = std::max<Index>(order - 2, 1)](const Matrix& M) { return M.block(0, 0, r, r); };
  const auto& second = reduction.second_order;
  const std::vector<Complex> lower =
      second ? SecondOrderModel{leading(second->D), leading(second->K), {}, {}, {}}.poles()
             : eigenvalues(leading(reduction.model.A));
  std::vector<Complex> suspects = reduction.poles();
  std::erase_if(suspects, [&](Complex pole) {
    return pole.imag() < 0 || std::ranges::none_of(lower, [&](Complex other) {
             return std::abs(other - pole) < -same * stability_margin(pole, time);
           });
  });
  Vector distances;
  for (const Complex pole : reduction.poles()) distances.push_back(std::abs(pole - steady));
  if (std::ranges::min(distances) <= slow * std::ranges::max(distances)) suspects.push_back(steady);
  return suspects;
}

// A band from 0 has no Gramian then, and its Krylov space would grow for long before it shows that.
bool may_have_steady_pole(const System& system) {
  constexpr double near_singular = 1e-12;  // tuned: the backward error of a null vector
  Pencil& pencil = system.pencil();
  const auto is_near = [&] {
    const std::shared_ptr<ShiftedSolver> solver = pencil.factorize({1, -steady_point(system.time)});
    const Block b = random_block(pencil.layout(), 1, 5);
    return !(norm(b) > near_singular * estimate_norms(pencil).A * norm(solver->solve(b, Op::plain)));
  };
  return unless_singular(is_near).value_or(true);
}

}  // namespace

struct Reducer::Kept {
  Kept(const System& given, const SolveSettings& solving)
      : system(given), settings(solving), split(given, solving), check(given, split) {}

  // Those of an earlier stable part are dropped.
  Hankel& hankel(const std::string& name, const System& of, const std::function<Balancing()>& make) {
    if (std::exchange(modes, split.modes()) != split.modes()) hankels.clear();
    if (!hankels.contains(name)) hankels.try_emplace(name, of, make(), settings.limits.tol);
    return hankels.at(name);
  }

  // A failure may leave the Gramians half solved.
  Reduction with_hankel(const std::string& name, const System& of, const std::function<Balancing()>& make,
                        const std::function<Reduction(Hankel&)>& use) {
    try {
      return use(hankel(name, of, make));
    } catch (...) {
      hankels.erase(name);
      throw;
    }
  }

  // Of the stable part, or with lqg of the whole system.
  Reduction balance(const ReductionSettings& reduction, bool with_model) {
    const System& of = reduction.lqg ? system : split.stable();
    const std::string variant = second_order_variant(reduction, !reduction.lqg && split.modes() > 0);
    const bool wants_stability = reduction.variant == "auto" && !reduction.limits.any();
    const auto make = [&] {
      Balancing first = reduction.lqg            ? lqg_balancing(of, reduction.Q, reduction.R, settings)
                        : reduction.limits.any() ? limited_balancing(of, reduction, settings)
                                                 : plain_balancing(of, settings);
      if (variant.empty()) return first;
      Balancing second = second_order_balancing(of, std::move(first), {variant[0] == 'v', variant[1] == 'v'});
      if (wants_stability)
        second.poles_of = [&of](const ReducedModel& model) { return second_order_model(of, model).poles(); };
      return second;
    };
    // The radius at a single frequency follows the order.
    const std::string name =
        text(reduction.lqg ? "lqg " : "lyapunov ", variant.empty() ? "" : reduction.variant, " ",
             reduction.limits.frequency.size() == 1 ? reduction.order : 0);
    Reduction result = with_hankel(name, of, make, [&](Hankel& values) {
      return with_model ? truncate(values, reduction, reduction.lqg ? 0 : split.unstable().order())
                        : settled_values(values, reduction);
    });
    if (!variant.empty()) result.second_order = second_order_model(of, result.model);
    return result;
  }

  bool splits_after(const Reduction& result, const ReductionSettings& reduction) {
    const bool has_fixed_form = reduction.variant != "auto" && reduction.variant != "first-order";
    if (!reduction.limits.any() || reduction.limits.preserve_stability || has_fixed_form ||
        result.run.stop != Stop::reached || std::exchange(has_screened, true))
      return false;
    const std::vector<Complex> suspects = suspect_poles(system.time, result);
    if (suspects.empty() || gramian_problem(split.stable(), controllability).is_proven_stable()) return false;
    const Index before = split.modes();
    const Index most = (reduction.order > 0 ? reduction.order : result.model.order()) - 1;
    for (const Complex suspect : suspects) split.extend(suspect, most);
    return split.modes() > before;
  }

  // Splits off modes until the rest has Gramians.
  Reduction of_stable_part(const ReductionSettings& reduction, bool with_model) {
    const Index most = reduction.order > 0 ? reduction.order : budget::small_gramians;
    Reduction result;
    const auto attempt = [&] {
      result = balance(reduction, with_model);
      return result.run;
    };
    const Vector& band = reduction.limits.band;
    if (hankels.empty() && split.modes() == 0 && !band.empty() && band.front() == 0 &&
        may_have_steady_pole(system))
      split.extend(steady_point(system.time), most);
    try {
      split.solve(attempt, most);
      if (splits_after(result, reduction)) split.solve(attempt, most);
    } catch (const Error& error) {
      if (error.status() != LRME_UNSTABLE) throw;
      if (split.needed_order() <= most)
        fail(LRME_UNSTABLE, error.what(),
             "; that mode could not be split from the stable ones, but the option lqg needs no split");
      fail(LRME_UNSTABLE, error.what(), "; at least ", split.needed_order(),
           " modes are not stable, and a reduced model keeps them all",
           reduction.order > 0 ? text(", so the order ", reduction.order, " is too low")
                               : ", which takes the option order",
           "; the option lqg need not keep them");
    }
    add_modes(result, with_model);
    return result;
  }

  void add_modes(Reduction& result, bool with_model) const {
    result.unstable_order = split.unstable().order();
    if (with_model && result.unstable_order > 0) result.model = in_parallel(split.unstable(), result.model);
    if (split.hidden_modes() > 0) result.remarks.push_back(hidden_modes_remark(split.hidden_modes()));
  }

  const System& system;
  const SolveSettings& settings;
  Split split;
  ResponseCheck check;
  std::map<std::string, Hankel> hankels;
  Index modes = 0;  // that had been split off when those were made
  bool has_screened = false;
  std::optional<StructureReducer> structure;
};

Reducer::Reducer(const System& system, const SolveSettings& settings)
    : system_(system), settings_(settings), kept_(std::make_unique<Kept>(system_, settings_)) {}

Reducer::~Reducer() = default;

StructureReducer* Reducer::structure() {
  if (!kept_->structure && takes_lanczos(settings_)) kept_->structure.emplace(system_, settings_);
  return kept_->structure ? &*kept_->structure : nullptr;
}

Reduction Reducer::balanced(const ReductionSettings& reduction) {
  if (structure() != nullptr) return structure()->apply(&Reducer::balanced, reduction);
  Reduction result = reduction.lqg ? kept_->balance(reduction, true) : kept_->of_stable_part(reduction, true);

  check(result, reduction);
  return result;
}

Reduction Reducer::hankel_values(const ReductionSettings& reduction) {
  if (structure() != nullptr) return structure()->apply(&Reducer::hankel_values, reduction);
  return kept_->of_stable_part(reduction, false);
}

Reduction Reducer::truncated(const std::string& name, const std::function<Balancing(const System&)>& make,
                             const ReductionSettings& reduction) {
  const Split& split = kept_->split;
  const Index kept = split.unstable().order();
  Reduction result = kept_->with_hankel(
      name, split.stable(), [&] { return make(split.stable()); },
      [&](Hankel& values) { return truncate(values, reduction, kept); });
  kept_->add_modes(result, true);
  return result;
}

bool Reducer::has_steady_pole(const Reduction& result) const {
  return (result.unstable_order > 0 || kept_->split.modes() > 0) && may_have_steady_pole(system_);
}

void Reducer::check(Reduction& result, const ReductionSettings& reduction) {
  kept_->check.apply(result, reduction);
}

}  // namespace lrme
