// The one outer loop. It runs an iteration, answers whatever stops it, and measures what it leaves. An
// equation supplies the hooks, and decides nothing about when they are called.
#pragma once

#include <limits>

#include "solve/budget.hpp"
#include "solve/patience.hpp"
#include "solve/plan.hpp"
#include "spectrum/delay.hpp"

namespace lrme {

class Driver {
 public:
  virtual ~Driver() = default;
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;

  // Iterates and concludes until the recomputed residual meets `tol` and the error is small, or nothing more
  // can be done. It may be called again with a smaller one. A run that gives way to the dense route is not
  // measured.
  Run solve(double tol);

  // Its two parts. The first steps until the recurrence's relative residual is at most `target`. The second
  // brings the iterate into its final form and measures it.
  Stop iterate(double target);
  Run conclude(Stop stop);

 protected:
  enum class Diagnosis { none, mended, hopeless };

  // Residuals are relative to `scale`. The limit on the steps is that of the settings.
  Driver(const Plan& plan, const SolveSettings& settings, double scale);
  // For an iteration that serves another: its limit is `steps`, which a delay raises.
  Driver(const Plan& plan, Index steps);

  virtual Iteration& iteration() = 0;
  [[nodiscard]] virtual const MethodInfo& method() const = 0;
  [[nodiscard]] virtual Footprint footprint() const {
    return {Footprint::Kind::compressible, method().copies};
  }

  // Looks for the cause of a residual that grows or does not fall; with Stop::reached, of a true residual far
  // above the recurrence's. It throws the refusal that it has evidence for.
  virtual Diagnosis diagnose(Stop stop) = 0;
  // Brings the iterate up to date with the method, and checks the closed loop of one that has converged.
  virtual ClosedLoop finalize(Stop /*stop*/) { return ClosedLoop::none; }
  // The true residual and the estimated error. By default, for an iterate that is not kept, both are the
  // recurrence's residual.
  virtual Accuracy measure(Stop stop);

  // For a compressible iterate. The tolerance is the change of the relative residual.
  virtual void compress(double /*tolerance*/) {}
  [[nodiscard]] virtual double compression_seconds() { return 0; }
  virtual void keep_leading(Index /*columns*/) {}

  // A relative residual below which the iteration must go before the closed loop can be judged.
  [[nodiscard]] virtual double needed_residual() const { return infinity; }
  // Starts the method anew on the true residual, if it can.
  virtual bool restart() { return false; }
  // Whether another method can take over, and letting it do so.
  [[nodiscard]] virtual bool has_successor() const { return false; }
  virtual void hand_over() {}
  // Whether a step that stays singular counts as a stall, and not as an error.
  [[nodiscard]] virtual bool tolerates_singular_steps() const {
    return plan_.after_failure || has_successor();
  }

  // The method whose residual may lie in a delay; of two, the one that is behind.
  [[nodiscard]] virtual const Method* leading_method() const { return nullptr; }
  // Turns to a method that needs one round through a loop, if it may. Pulses have been waited for this often.
  virtual bool turn_to_loops(Index /*waits*/) { return false; }
  // Drops the directions of the residual that are below this relative size, where that saves columns.
  virtual void narrow_residual(double /*negligible*/) {}

  // Keeps what a diagnosis could not decide, for the verdict.
  void note_unclear(std::optional<Complex> eigenvalue) {
    if (eigenvalue) unclear_mode_ = eigenvalue;
  }

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] const SolveSettings& settings() const { return settings_; }
  [[nodiscard]] StoppingCriterion& criterion() { return criterion_; }

 private:
  Run attempt();
  [[nodiscard]] double next_target(const Run& run);
  Stop advance(double target);
  bool allow_for_delay(Search search);
  bool is_new_warning(Stop stop);
  [[nodiscard]] double progress();
  [[nodiscard]] Index column_limit();
  bool make_room();
  [[nodiscard]] Index next_checkpoint(Index before, Index after);
  void compress_and_rebase(double tolerance);
  [[nodiscard]] Run unmeasured(Stop stop) const;

  Plan plan_;
  SolveSettings settings_;
  StoppingCriterion criterion_;
  Patience patience_;
  Index warned_at_ = -1;  // the step of the last warning
  std::optional<Complex> unclear_mode_;
  double dropped_ = 0;                // the residual that the last compressions may have added
  double users_residual_ = infinity;  // when it last asked for further steps
  Index compressions_ = 0;
  Index checkpoint_ = std::numeric_limits<Index>::max();  // the columns at which to compress on the way
};

// The end of a route that has measured a whole solution: it takes a compressed copy if that still meets the
// tolerance. Compression rounds every entry anew, which a solution on the edge cannot afford.
template <class Solution>
Solution finish_direct(Solution whole, const SolveSettings& settings,
                       const std::function<Solution(const Solution&, double tolerance)>& compressed) {
  const double tol = settings.limits.tol;
  if (settings.feedback_only) whole.X.reset();
  if (!whole.X || settings.compress == Compression::never ||
      !budget::leaves_room(tol, std::max(whole.run.accuracy.residual, whole.run.accuracy.scaled_residual)))
    return whole;
  Solution smaller = compressed(whole, budget::direct_tolerance(tol));
  return std::move(
      std::max(smaller.run.accuracy.residual, smaller.run.accuracy.scaled_residual) <= tol ? smaller : whole);
}

}  // namespace lrme
