// The bound of the theory holds for exact Gramians. Inexact ones give Hankel values that are too small, so
// the bound here also has an estimate of their error: by how much the values changed while the residuals last
// fell at least tenfold. That misses a slow mode which the residuals hardly feel, but the steady state shows
// it.
#include "reduce/balancing/truncation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <map>
#include "dense/equations/sylvester.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// Tuned. The share of the bound that the error of the Hankel values may have.
constexpr double tolerated_share = 0.1;
// The bound of a symmetric model is attained in the steady state, so a measured error needs some room. Tuned.
constexpr double room = 1.001;

class Truncation {
 public:
  Truncation(const System& system, const Balancing& balancing, const ReductionSettings& reduction, double tol)
      : system_(system),
        balancing_(balancing),
        gramians_(*balancing.gramians),
        settings_(reduction),
        tol_(tol) {}

  Reduction run() && {
    double tol = settings_.hankel_tol > 0 ? 0.1 : std::min(tol_ * (balancing_.error_of ? 100 : 1), 0.5);
    for (;; tol = next_tolerance(settings_.hankel_tol > 0 ? tol / 10 : tol / 100, reached_)) {
      take_round(tol);
      const bool is_last = !reached_.can_go_on();
      if (!is_last && !(has_converged() && supports_order())) continue;
      if (reached_.stop == Stop::reached) require_rank();
      form_model();
      if (is_last || keeps_promises()) break;
    }
    result_.run = gramians_.verify();
    result_.rank = gramians_.rank();
    conclude();
    return std::move(result_);
  }

 private:
  void take_round(double tol) {
    reached_ = gramians_.solve(tol);
    const PhaseScope phase(Phase::compress);
    previous_ = rounds_++ > 0 ? std::move(hankel_.values) : Vector();
    hankel_ = svd(gramians_.hankel_matrix(system_.pencil()));
    if (reached_.residual == 0) previous_ = hankel_.values;
    const std::size_t count = std::max(previous_.size(), hankel_.values.size());
    previous_.resize(count);
    result_.hsv = hankel_.values;
    std::erase_if(result_.hsv, [&](double value) { return value <= noise(); });
    order_ = choose_order();
  }

  [[nodiscard]] double value(Index i) const { return i < std::ssize(hankel_.values) ? hankel_.values[i] : 0; }
  [[nodiscard]] Index rank() const { return std::ssize(result_.hsv); }
  [[nodiscard]] double error_of(double value) const {
    return balancing_.error_of ? balancing_.error_of(value) : 2 * value;
  }

  [[nodiscard]] double wanted_error() const { return settings_.error + settings_.relative_error * value(0); }

  // The rounding in a Hankel value.
  [[nodiscard]] double noise() const {
    return (8 + std::sqrt(static_cast<double>(hankel_.values.size()))) * epsilon * value(0);
  }
  // What it adds to the bound.
  [[nodiscard]] double rounding() const { return 50 * error_of(noise()); }

  [[nodiscard]] double hankel_error() const {
    double sum = 0;
    for (Index i = 0; i < std::ssize(previous_); ++i)
      sum += std::abs(error_of(value(i)) - error_of(previous_[i]));
    return sum;
  }
  [[nodiscard]] bool has_settled() const { return rounds_ > 1 && hankel_error() <= rounding(); }

  [[nodiscard]] double estimate(Index order) const {
    double sum = rounding() + (balancing_.error_of ? hankel_error() : 0);
    for (Index i = std::ssize(hankel_.values) - 1; i >= order; --i) sum += error_of(value(i));
    return sum;
  }

  // A cut between equal values can cost the model its stability.
  [[nodiscard]] Index choose_order() const {
    if (settings_.order > 0) return std::min(settings_.order, rank());
    Index order = std::min<Index>(1, rank());
    while (order < rank() &&
           (estimate(order) > wanted_error() || value(order) > (1 - 1e-8) * value(order - 1)))
      ++order;
    return order;
  }

  // By the residuals, or by the values that stay, and without a given order by the sum of all too:
  // Kuerschner, "Efficient Low-Rank Solution of Large-Scale Matrix Equations" (2016), equations (7.19) and
  // (7.20).
  [[nodiscard]] bool has_converged() const {
    if (settings_.hankel_tol == 0) return reached_.residual <= tol_;
    double change = 0;
    for (Index i = 0; i < order_; ++i) change = std::max(change, std::abs(value(i) - previous_[i]));
    const double sum = std::accumulate(hankel_.values.begin(), hankel_.values.end(), 0.0);
    const double sum_before = std::accumulate(previous_.begin(), previous_.end(), 0.0);
    const bool sum_holds = settings_.order > 0 || std::abs(sum - sum_before) <= settings_.hankel_tol * sum;
    return rounds_ > 1 && change <= settings_.hankel_tol * value(0) && sum_holds;
  }

  [[nodiscard]] bool supports_order() const {
    if (has_settled()) return true;
    if (settings_.order > rank()) return false;
    if (!balancing_.error_of)
      return 100 * reached_.residual * value(0) <= value(std::max<Index>(order_ - 1, 0));
    if (settings_.hankel_tol == 0 && hankel_error() > budget::allowed_error(tol_) / 2 * error_of(value(0)))
      return false;
    return rounds_ > 1 &&
           hankel_error() <= tolerated_share * (settings_.order > 0 ? estimate(order_) : wanted_error());
  }

  void require_rank() const {
    require(settings_.order <= rank(), "the order is ", settings_.order, ", but the numerical rank is ",
            rank(),
            ": the other Hankel singular values are zero to rounding, so ask for an order of at most that");
  }

  void form_model() {
    const PhaseScope phase(Phase::compress);
    result_.model = project(system_, gramians_, hankel_, order_, settings_.bases);
    poles_ = eigenvalues(result_.model.A);
    is_stable_ = are_stable(poles_, system_.time);
    measured_ = balancing_.bounds_response && is_stable_ ? error_at(0) : 0;
  }

  // Of the reduced model's response; 0 at a pole that the inputs or outputs do not see.
  [[nodiscard]] double error_at(double frequency) {
    const PhaseScope phase(Phase::verify);
    if (!responses_.contains(frequency)) responses_[frequency] = frequency_response(system_, frequency);
    const std::optional<ComplexMatrix>& H = responses_[frequency];
    const Complex s = system_.time == Time::discrete ? std::polar(1.0, frequency) : Complex(0, frequency);
    return H ? gain(*H - transfer_function(result_.model)(s)) : 0;
  }

  // Rounding moves each pole of a balanced model by eps times the largest. At its resonance the response
  // changes by that over its distance from the axis, times its peak.
  [[nodiscard]] double rounding_of_poles() const {
    double largest = 0;
    double margin = infinity;
    for (const Complex pole : poles_) {
      largest = std::max(largest, std::abs(pole));
      margin = std::min(margin, stability_margin(pole, system_.time));
    }
    return is_stable_ && order_ > 0 ? error_of(value(0)) * std::min(epsilon * largest / margin, 1.0) : 0;
  }

  [[nodiscard]] bool keeps_promises() const {
    return (is_stable_ || !balancing_.keeps_stability || has_settled()) &&
           measured_ <= room * (estimate(order_) + rounding_of_poles());
  }

  void conclude() {
    // What rounding has done to the Gramians, and does to the reduced model.
    Accuracy& accuracy = result_.run.accuracy;
    const double blur = accuracy.residual > tol_ ? error_of(value(0)) * std::min(accuracy.error, 1.0) : 0;
    const double expected = estimate(order_) + rounding_of_poles() + blur;
    double bound = std::max(expected, room * measured_);
    if (measured_ > room * expected) bound = 2 * measured_;
    if (order_ > 0) {
      const double numerical = (balancing_.error_of && rounds_ > 1 ? hankel_error() : 0) +
                               rounding_of_poles() + std::max(measured_ - room * expected, 0.0);
      accuracy.error = std::max(accuracy.error, numerical / error_of(value(0)));
    }
    const bool too_large = settings_.order == 0 && std::max(expected, measured_) > wanted_error();
    if (settings_.order == 0 && !too_large) bound = std::min(bound, wanted_error());
    const bool has_lost_stability = balancing_.keeps_stability && !is_stable_;
    if (balancing_.error_of && !has_lost_stability) result_.error_bound = bound;

    TruncationEvidence& evidence = result_.evidence;
    if (settings_.hankel_tol > 0) evidence.settled_to = settings_.hankel_tol;
    evidence.has_accurate_gramians = reached_.stop == Stop::reached;
    if (!evidence.has_accurate_gramians) result_.error_bound.reset();
    if (has_lost_stability) evidence.unstable_cut = {value(order_ - 1), value(order_)};
    if (too_large) evidence.missed_error = wanted_error();
  }

  const System& system_;
  const Balancing& balancing_;
  Gramians& gramians_;
  const ReductionSettings& settings_;
  double tol_;
  Index rounds_ = 0;
  Reached reached_;
  Svd hankel_;
  Index order_ = 0;
  Vector previous_;  // the Hankel values of the round before
  std::vector<Complex> poles_;
  std::map<double, std::optional<ComplexMatrix>> responses_;  // of the full model
  double measured_ = 0;                                       // the reduced model's error in the steady state
  bool is_stable_ = false;
  Reduction result_;
};

}  // namespace

Reduction truncate(const System& system, const Balancing& balancing, const ReductionSettings& reduction,
                   double tol) {
  return Truncation(system, balancing, reduction, tol).run();
}

Balancing plain_balancing(const System& system, const SolveSettings& settings) {
  return {system_gramians(system, settings), [](double value) { return 2 * value; }, true, true};
}

}  // namespace lrme
