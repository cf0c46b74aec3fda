// The hooks of the driver for an equation with a symmetric solution.
#include <algorithm>

#include <cmath>
#include <utility>
#include "solve/driver.hpp"
#include "solve/symmetric/error.hpp"
#include "solve/symmetric/narrowest.hpp"
#include "solve/symmetric/routes.hpp"
#include "solve/symmetric/stability_guard.hpp"

namespace lrme {
namespace {

class SymmetricDriver : public Driver {
 public:
  SymmetricDriver(const Problem& problem, const Plan& plan, const SolveSettings& given,
                  const MethodInfo& first, const Guess& guess)
      : Driver(plan, given, problem.constant_norm > 0 ? problem.constant_norm : 1),
        problem_(problem),
        state_(problem, settings(), first, criterion(), guess),
        guard_(state_, criterion(), given.limits.steps()) {}

  Solution solution() && {
    if (state_.initial_feedback().cols > 0 && !method().has(ability::initial_feedback)) open_with_newton();
    Run run = solve(settings().limits.tol);
    if (state_.sketch()) return {std::move(run), std::nullopt, std::move(K_), copy(state_.sketch()->XB())};
    if (settings().compress == Compression::always && run.stop == Stop::reached &&
        run.accuracy.residual <= settings().limits.tol && state_.factor().rank() > 0)
      cut_to_narrowest(problem_, state_.factor(), K_, run.accuracy, settings().limits.tol);
    return {std::move(run), std::move(state_.factor()), std::move(K_)};
  }

 private:
  // Newton's method turns a feedback into an iterate, from which any method can go on.
  void open_with_newton() {
    constexpr double near = 0.01;
    const MethodInfo& wanted = method();
    state_.restart(method_from_feedback(kind_of(problem_)));
    iterate(std::max(near, settings().limits.tol));
    state_.finalize();
    state_.restart(wanted);
  }

  Iteration& iteration() override { return state_.method(); }
  [[nodiscard]] const MethodInfo& method() const override { return state_.info(); }

  // A Riccati iterate that has converged has had its closed loop checked.
  Diagnosis diagnose(Stop stop) override {
    if (stop == Stop::overflow || (stop == Stop::reached && problem_.is_riccati)) return Diagnosis::none;
    const bool mended = guard_.answer_instability();
    note_unclear(guard_.unclear_mode());
    return mended ? Diagnosis::mended : Diagnosis::none;
  }

  ClosedLoop finalize(Stop stop) override {
    const ClosedLoop closed_loop = secure(stop);
    if (stop == Stop::reached && settings().on_convergence)
      settings().on_convergence(0, state_.factor().Z, state_.factor().signs);
    return closed_loop;
  }

  ClosedLoop secure(Stop stop) {
    state_.finalize();
    if (!problem_.is_riccati) {
      if (stop == Stop::reached && state_.is_revised()) guard_.secure_stability();
      return ClosedLoop::none;
    }
    const bool verified = stop == Stop::reached && guard_.secure_closed_loop();
    state_.finalize();
    note_unclear(guard_.unclear_mode());
    return verified ? ClosedLoop::verified : ClosedLoop::unverified;
  }

  Accuracy measure(Stop stop) override {
    const PhaseScope phase(Phase::verify);
    const double tol = settings().limits.tol;
    const ResidualEquation left = state_.method().residual_equation();
    const std::optional<SketchedIterate>& sketch = state_.sketch();
    K_ = sketch ? copy(left.K) : problem_.feedback(state_.factor().times(problem_.B));
    Accuracy accuracy =
        sketch ? sketch->measure(left) : lrme::measure(problem_, state_.factor(), K_, left.W, tol);
    if (stop == Stop::reached && problem_.constant_norm > 0 && std::isfinite(accuracy.residual))
      estimate_error(accuracy, problem_, left, sketch ? nullptr : &state_.factor(), K_, tol,
                     criterion().steps());
    return accuracy;
  }

  [[nodiscard]] double needed_residual() const override { return guard_.needed_residual(); }

  void compress(double tolerance) override {
    const PhaseScope phase(Phase::compress);
    if (state_.method().pending_factors().empty()) state_.finalize();
    std::vector<Factor*> parts = state_.method().pending_factors();
    parts.push_back(&state_.factor());
    for (Factor* part : parts) {
      if (part->rank() == 0) continue;
      lrme::compress(*part,
                     sensitivity(problem_, state_.method().residual_equation().K,
                                 budget::droppable_share(settings().limits.tol)),
                     tolerance * problem_.constant_norm);
    }
  }

  double compression_seconds() override { return compression_cost(state_.factor()); }
  void keep_leading(Index columns) override {
    if (!state_.sketch()) state_.factor().truncate(columns);
  }

  bool restart() override {
    if (state_.sketch()) return false;
    state_.start_from_factor(method());
    return true;
  }

  [[nodiscard]] const Method* leading_method() const override { return &state_.method(); }
  [[nodiscard]] bool runs_first_choice() const { return &method() == &first_method(kind_of(problem_)); }
  bool turn_to_loops(Index /*waits*/) override {
    if (!settings().is_automatic() || state_.sketch() || !runs_first_choice() ||
        std::exchange(has_projected_, true))
      return false;
    state_.restart(method_for_loops(kind_of(problem_)));
    return true;
  }
  // ADI leaves such directions out by itself, but a step of the discrete RADI mixes them.
  void narrow_residual(double negligible) override {
    if (problem_.is_riccati && runs_first_choice()) state_.narrow(negligible * problem_.constant_norm);
  }

  [[nodiscard]] const MethodInfo* successor() const {
    if (!settings().is_automatic() || state_.sketch()) return nullptr;
    // A projection loses the rows that are small in its norm, and ADI does not.
    if (method().has(ability::whole_loops)) return &first_method(kind_of(problem_));
    return successor_of(method(), kind_of(problem_));
  }
  [[nodiscard]] bool has_successor() const override { return successor() != nullptr; }
  void hand_over() override { state_.start_from_factor(*successor()); }

  const Problem& problem_;
  SolverState state_;
  StabilityGuard guard_;
  Block K_;  // of the last measurement
  bool has_projected_ = false;
};

}  // namespace

Solution solve_in_low_rank(const Problem& problem, const Plan& plan, const SolveSettings& settings,
                           const Guess& guess) {
  const MethodInfo& first = settings.method != nullptr ? *settings.method : first_method(kind_of(problem));
  require_abilities(first, settings.shifts, settings.feedback_only);
  return SymmetricDriver(problem, plan, settings, first, guess).solution();
}

}  // namespace lrme
