// The hooks of the driver for a two-sided equation.
#include <utility>

#include "equations/pair_residual.hpp"
#include "solve/driver.hpp"
#include "solve/stability.hpp"
#include "solve/two_sided/routes.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// The real part of the rightmost eigenvalue if it is known to be positive, and otherwise 0 for a stable
// pencil.
std::optional<double> instability(const PencilPtr& pencil, Index steps) {
  const StabilityCheck check =
      check_stability(pencil, random_block(pencil->layout(), 1, 3), budget::probe_steps(steps));
  if (!check.modes.empty())
    return check.modes.front().on_axis ? std::nullopt : std::optional(check.modes.front().value.real());
  return check.stable ? std::optional(0.0) : std::nullopt;
}

// Where both closed loops are unstable, another solution lies further left.
ClosedLoop check_closed_loops(const PairProblem& problem, const Both<Block>& K, Index steps) {
  const PhaseScope phase(Phase::verify);
  const std::optional<double> first = instability(problem.closed_loop(0, K[0]), steps);
  const std::optional<double> second = instability(problem.closed_loop(1, K[1]), steps);
  if (first == 0 && second == 0) return ClosedLoop::verified;
  return first > 0 && second > 0 ? ClosedLoop::wrong : ClosedLoop::unverified;
}

class TwoSidedDriver : public Driver {
 public:
  TwoSidedDriver(const PairProblem& problem, const Plan& plan, const SolveSettings& given)
      : Driver(plan, given, problem.scale()), problem_(problem), X_(problem.layouts()) {
    start_from_zero(given.method != nullptr ? *given.method
                                            : first_method(problem.is_riccati ? solves::nare : solves::sylv));
  }

  PairSolution solution() && {
    Run run = solve(settings().limits.tol);
    if (has_failed(run, settings().limits.tol)) explain(run);
    return {std::move(run), std::move(X_.factors()), std::move(K_)};
  }

 private:
  // Throws what is known of a failure, unless a direct route may still succeed.
  void explain(const Run& run) const {
    const bool is_newton = method().has(ability::initial_feedback);
    const bool was_sylvester =
        !problem_.is_riccati || (is_newton && run.newton_steps == 1 && !problem_.initial_K);
    if (overlap_ && was_sylvester && (overlap_->exact || !plan().fallback(run)))
      refuse_overlap(problem_, *overlap_);
    if (is_newton && (run.stop == Stop::stalled || run.stop == Stop::growing || run.stop == Stop::overflow))
      refuse_diverging_newton(run.newton_steps, "ADI does not solve its Sylvester equation");
  }

  void start_from_zero(const MethodInfo& next) {
    info_ = &next;
    alarms_ = 0;
    overlap_.reset();
    X_ = empty_iterate(problem_, settings().feedback_only);
    method_ = next.make_pair(
        {problem_, settings().shifts, X_, problem_.pencils, {problem_.constant[0], problem_.constant[1]}});
  }

  Iteration& iteration() override { return *method_; }
  [[nodiscard]] const MethodInfo& method() const override { return *info_; }
  // Newton's method drops its factors at each step, and a projection is as large as they are.
  [[nodiscard]] Footprint footprint() const override { return {}; }

  // Where the spectra are close the residual rises before it falls. Each alarm is a factor of 100, so after
  // eight no digit is left.
  Diagnosis diagnose(Stop stop) override {
    constexpr int most_alarms = 8;
    if (std::exchange(stage_, criterion().stages()) != criterion().stages()) alarms_ = 0;
    if (stop == Stop::reached || (stop == Stop::growing && ++alarms_ < most_alarms)) return Diagnosis::none;
    overlap_ = find_overlap(problem_.pencils, {method_->W(0), method_->W(1)});
    return Diagnosis::hopeless;
  }

  ClosedLoop finalize(Stop stop) override {
    if (method_->finalize()) criterion().rebase(*method_);
    if (!problem_.is_riccati) return ClosedLoop::none;
    if (stop != Stop::reached) return ClosedLoop::unverified;
    return check_closed_loops(problem_, feedbacks(problem_, X_), criterion().steps());
  }

  Accuracy measure() override {
    K_ = feedbacks(problem_, X_);
    if (const std::optional<FactorPair>& factors = X_.factors())
      return lrme::measure(problem_, *factors, K_, settings().limits.tol);
    return lrme::measure(problem_, X_, K_, {method_->W(0), method_->W(1)});
  }

  void compress(double tolerance) override {
    FactorPair& X = X_.factors().value();
    if (settings().compress != Compression::never && tolerance > 0) {
      const Both<Block> K = problem_.feedbacks(X);
      shrink(problem_, X, {K[0], K[1]}, tolerance);
    }
    limit_rank(X);
  }

  double compression_seconds() override {
    const auto n = static_cast<double>(problem_.size(0) + problem_.size(1));
    const auto k = static_cast<double>(method_->columns());
    return nominal_seconds(1.5 * n * k * k + 60 * k * k * k, 48 * n * k);
  }

  void keep_leading(Index columns) override {
    if (std::optional<FactorPair>& factors = X_.factors()) factors->truncate(columns);
  }

  // Each step of Newton's method begins with the true residual anyway.
  bool restart() override {
    const std::optional<FactorPair>& factors = X_.factors();
    if (!factors || method().has(ability::initial_feedback)) return false;
    const Both<Block> W =
        residual_factors(problem_, *factors, K_, settings().limits.tol / 20 * problem_.constant_norm);
    method_ = method().make_pair({problem_,
                                  settings().shifts,
                                  X_,
                                  {problem_.closed_loop(0, K_[0]), problem_.closed_loop(1, K_[1])},
                                  {W[0], W[1]}});
    return true;
  }

  // Newton's method follows RADI where no direct route does.
  [[nodiscard]] bool has_successor() const override {
    return problem_.is_riccati && settings().method == nullptr && !plan().after_failure &&
           !method().has(ability::initial_feedback);
  }
  void hand_over() override { start_from_zero(method_from_feedback(solves::nare)); }

  const PairProblem& problem_;
  PairIterate X_;
  const MethodInfo* info_ = nullptr;
  PairMethodPtr method_;
  Both<Block> K_;  // of the last measurement
  std::optional<Overlap> overlap_;
  int alarms_ = 0;
  Index stage_ = 0;  // in which they are counted
};

}  // namespace

PairSolution solve_in_low_rank(const PairProblem& problem, const Plan& plan, const SolveSettings& settings) {
  return TwoSidedDriver(problem, plan, settings).solution();
}

}  // namespace lrme
