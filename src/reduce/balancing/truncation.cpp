// The bound of the theory holds for exact Gramians. Inexact ones give Hankel values that are too small, so
// the bound here also has an estimate of their error: by how much the values changed while the residuals last
// fell at least tenfold. That misses a slow mode which the residuals hardly feel, but the steady state shows
// it.
#include "reduce/balancing/truncation.hpp"

#include <algorithm>
#include <cmath>

#include "dense/equations/sylvester.hpp"
#include "reduce/balancing/projection.hpp"
#include "reduce/balancing/time_scales.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// Tuned. The share of the bound that the error of the Hankel values may have.
constexpr double tolerated_share = 0.1;
// The bound of a symmetric model is attained in the steady state, so a measured error needs some room. Tuned.
constexpr double room = 1.001;

// All but the model and its bound.
Reduction values_and_run(Hankel& hankel, const ReductionSettings& settings) {
  Reduction result;
  result.hsv = hankel.decomposition().values;
  result.hsv.resize(hankel.rank());
  result.run = hankel.report();
  result.rank = hankel.balancing().gramians->rank();
  if (settings.hankel_tol > 0) result.evidence.settled_to = settings.hankel_tol;
  result.evidence.has_accurate_gramians = hankel.reached().stop == Stop::reached;
  return result;
}

class Truncation {
 public:
  Truncation(Hankel& hankel, const ReductionSettings& reduction, Index kept)
      : hankel_(hankel),
        system_(hankel.system()),
        balancing_(hankel.balancing()),
        settings_(reduction),
        kept_(kept) {}

  Reduction run() && {
    if (hankel_.rounds() == 0) take_round();
    for (;; take_round()) {
      order_ = choose_order();
      const bool is_last = !hankel_.reached().can_go_on();
      if (!is_last && !(has_converged() && supports_order())) continue;
      form_model();
      if (is_last || keeps_promises()) break;
    }
    Reduction result = values_and_run(hankel_, settings_);
    if (result.evidence.has_accurate_gramians) explain_order(result.remarks);
    if (model_.spread < infinity)
      result.remarks.emplace_back(
          "its poles span too many decades for the balanced form, so A has a block for each time scale");
    conclude(result);
    result.model = std::move(model_);
    return result;
  }

 private:
  void take_round() { hankel_.take_round(settings_.hankel_tol > 0); }

  [[nodiscard]] bool has_order() const { return settings_.order > 0; }
  [[nodiscard]] Index wanted_order() const { return settings_.order - kept_; }
  [[nodiscard]] double wanted_error() const {
    return settings_.error + settings_.relative_error * hankel_.value(0);
  }
  [[nodiscard]] double peak() const { return hankel_.error_of(hankel_.value(0)); }

  // A cut between equal values can cost the model its stability.
  [[nodiscard]] Index choose_order() const {
    const Index rank = hankel_.rank();
    if (has_order()) return std::min(wanted_order(), rank);
    Index order = std::min<Index>(kept_ > 0 ? 0 : 1, rank);
    while (order < rank && (hankel_.estimate(order) > wanted_error() ||
                            (order > 0 && hankel_.value(order) > (1 - 1e-8) * hankel_.value(order - 1))))
      ++order;
    return order;
  }

  [[nodiscard]] bool has_converged() const {
    if (settings_.hankel_tol == 0) return hankel_.reached().residual <= hankel_.tol();
    return hankel_.has_settled_to(settings_.hankel_tol, order_, !has_order());
  }

  [[nodiscard]] bool supports_order() const {
    if (hankel_.has_settled()) return true;
    if (has_order() && wanted_order() > hankel_.rank()) return false;
    if (!balancing_.error_of)
      return 100 * hankel_.reached().residual * hankel_.value(0) <=
             hankel_.value(std::max<Index>(order_ - 1, 0));
    if (settings_.hankel_tol == 0 && hankel_.change() > budget::allowed_error(hankel_.tol()) / 2 * peak())
      return false;
    return hankel_.rounds() > 1 &&
           hankel_.change() <= tolerated_share * (has_order() ? hankel_.estimate(order_) : wanted_error());
  }

  // The steady state is measured before it is matched, which would hide a missing slow mode.
  void form_model() {
    const PhaseScope phase(Phase::compress);
    model_ = project(system_, *balancing_.gramians, hankel_.decomposition(), order_,
                     settings_.bases || settings_.match_dc);
    find_poles();
    if (loses_slow_poles()) separate_time_scales();
    measured_ = balancing_.bounds_response && is_stable_ ? steady_error() : 0;
    if (!settings_.match_dc) return;
    model_ = with_steady_state(system_, model_);
    find_poles();
  }

  // Only the steady state can show that a pole so near to zero is the model's own.
  [[nodiscard]] bool loses_slow_poles() {
    return !settings_.needs_balanced_form && balancing_.keeps_stability && !balancing_.poles_of &&
           system_.time == Time::continuous && !settings_.match_dc && spans_too_many_decades(poles_) &&
           (!is_stable_ || rounding_of_poles() > tolerated_share * hankel_.estimate(order_)) &&
           hankel_.steady_response();
  }

  void separate_time_scales() {
    std::optional<ReducedModel> separated = by_time_scales(
        system_, project(system_, *balancing_.gramians, hankel_.decomposition(), order_, true));
    if (!separated || !are_stable(eigenvalues(separated->A), system_.time, separated->spread)) return;
    model_ = std::move(*separated);
    find_poles();
  }

  void find_poles() {
    poles_ = balancing_.poles_of && order_ > 0 ? balancing_.poles_of(model_) : eigenvalues(model_.A);
    is_stable_ = are_stable(poles_, system_.time, model_.spread);
  }

  [[nodiscard]] double steady_error() {
    const std::optional<ComplexMatrix>& H = hankel_.steady_response();
    return H ? gain(*H - transfer_function(model_)(steady_point(system_.time))) : 0;
  }

  // At its resonance the response changes by the pole's rounding over its distance from the axis, times its
  // peak.
  [[nodiscard]] double rounding_of_poles() const {
    return is_stable_ && order_ > 0 ? peak() * rounding_share(poles_, system_.time, model_.spread) : 0;
  }

  [[nodiscard]] bool keeps_promises() const {
    return (is_stable_ || !balancing_.keeps_stability || hankel_.has_settled()) &&
           measured_ <= room * (hankel_.estimate(order_) + rounding_of_poles());
  }

  // Lower ones first where an order is given, and higher ones where an error is. Those that are far lower
  // help where the last states are rounding.
  [[nodiscard]] std::vector<Index> neighbouring_orders() const {
    constexpr Index farthest = 20;
    std::vector<Index> orders;
    const auto add = [&](Index sign, Index from, Index to) {
      for (Index distance = from; distance <= to; ++distance) orders.push_back(order_ + sign * distance);
    };
    if (has_order()) add(-1, 1, 2);
    add(1, 1, has_order() ? 2 : farthest);
    if (balancing_.keeps_stability) add(-1, has_order() ? 3 : 1, farthest);
    std::erase_if(orders, [&](Index order) { return order < 1 || order > hankel_.rank(); });
    return orders;
  }

  void take_stable_neighbour() {
    const Index first = order_;
    for (const Index order : neighbouring_orders()) {
      order_ = order;
      if (unless_singular([&] {
            form_model();
            return is_stable_;
          }).value_or(false))
        return;
    }
    order_ = first;
    form_model();
  }

  void explain_order(std::vector<std::string>& remarks) {
    const Index first = order_;
    if (has_order() && wanted_order() > order_)
      remarks.push_back(
          text("the order ", settings_.order, " is above the numerical rank, ", kept_ + order_));
    if (!is_stable_ && (balancing_.keeps_stability || balancing_.poles_of)) take_stable_neighbour();
    if (order_ != first)
      remarks.push_back(text("the truncation of order ", kept_ + first, " was not stable"));
  }

  void conclude(Reduction& result) const {
    // What rounding has done to the Gramians, and does to the reduced model.
    Accuracy& accuracy = result.run.accuracy;
    const double blur = accuracy.residual > hankel_.tol() ? peak() * std::min(accuracy.error, 1.0) : 0;
    const double expected = hankel_.estimate(order_) + rounding_of_poles() + blur;
    double bound = std::max(expected, room * measured_);
    if (measured_ > room * expected) bound = 2 * measured_;
    if (order_ > 0) {
      const double numerical = (balancing_.error_of && hankel_.rounds() > 1 ? hankel_.change() : 0) +
                               rounding_of_poles() + std::max(measured_ - room * expected, 0.0);
      accuracy.error = std::max(accuracy.error, numerical / peak());
    }
    const bool too_large = !has_order() && std::max(expected, measured_) > wanted_error();
    if (!has_order() && !too_large) bound = std::min(bound, wanted_error());
    const bool has_lost_stability = balancing_.keeps_stability && !is_stable_;
    if (balancing_.error_of && !has_lost_stability && result.evidence.has_accurate_gramians)
      result.error_bound = bound;
    result.bound_name = balancing_.bound_name;
    if (has_lost_stability) result.evidence.unstable_cut = {hankel_.value(order_ - 1), hankel_.value(order_)};
    if (too_large) result.evidence.missed_error = wanted_error();
  }

  Hankel& hankel_;
  const System& system_;
  const Balancing& balancing_;
  const ReductionSettings& settings_;
  Index kept_;
  Index order_ = 0;  // without those
  ReducedModel model_;
  std::vector<Complex> poles_;
  double measured_ = 0;  // the reduced model's error in the steady state
  bool is_stable_ = false;
};

}  // namespace

Reduction truncate(Hankel& hankel, const ReductionSettings& reduction, Index kept) {
  return Truncation(hankel, reduction, kept).run();
}

Reduction settled_values(Hankel& hankel, const ReductionSettings& reduction) {
  const bool by_values = reduction.hankel_tol > 0;
  const double share = by_values ? reduction.hankel_tol : budget::derived_slack * hankel.tol();
  const auto has_settled = [&] {
    return (by_values || hankel.reached().residual <= hankel.tol()) &&
           hankel.has_settled_to(share, hankel.rank(), true);
  };
  while (hankel.rounds() == 0 || (hankel.reached().can_go_on() && !has_settled()))
    hankel.take_round(by_values);
  Reduction result = values_and_run(hankel, reduction);
  double& error = result.run.accuracy.error;
  if (hankel.rounds() > 1 && hankel.rank() > 0)
    error = std::max(error, hankel.change() / hankel.error_of(hankel.value(0)));
  return result;
}

Balancing plain_balancing(const System& system, const SolveSettings& settings) {
  return {system_gramians(system, settings), [](double value) { return 2 * value; }, true, true};
}

}  // namespace lrme
