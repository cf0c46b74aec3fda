// An iteration takes steps and knows its residual. StoppingCriterion decides how long it goes on.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "dense/matrix.hpp"

namespace lrme {

class Iteration {
 public:
  virtual ~Iteration() = default;

  // Takes at most `steps_left` steps and returns their number, which is 0 if the next needs more than that.
  // `over_target` is the residual as a multiple of the one at which the iteration will be stopped.
  virtual Index step(Index steps_left, double over_target) = 0;

  // The 2-norm of the residual, by the iteration's own recurrence.
  [[nodiscard]] virtual double residual() const = 0;
  // The columns that the iterate holds, and the most that one step adds.
  [[nodiscard]] virtual Index columns() const = 0;
  [[nodiscard]] virtual Index columns_per_step() const = 0;

  // What tells whether the iteration is getting anywhere. Newton's method has a stage for each of its own
  // steps, in which it is the inner iteration's residual that should fall.
  struct ConvergenceMeasure {
    double residual;
    Index stage = 0;
    bool stuck = false;  // further steps would change nothing
  };
  [[nodiscard]] virtual ConvergenceMeasure convergence_measure() const { return {residual()}; }
  // Whether nothing but rounding is left, which ends the iteration like its target.
  [[nodiscard]] virtual bool is_exact() const { return false; }
};

// Sees the steps so far, the relative residual and the columns, and returns true to stop.
using Monitor = std::function<bool(Index steps, double residual, Index columns)>;

enum class Stop {
  reached,
  step_limit,
  column_limit,
  stalled,   // no progress in many steps
  growing,   // a warning: the residual has risen a hundredfold, or has not fallen for some steps
  overflow,  // the residual is no longer finite
  interrupted,
};

class StoppingCriterion {
 public:
  // Residuals are reported relative to `scale`.
  StoppingCriterion(double scale, Index max_steps, Monitor monitor = {})
      : scale_(scale), max_steps_(max_steps), monitor_(std::move(monitor)) {}

  // Steps until the relative residual is at most `target`, or there is another reason to stop. It can be
  // called again to go on.
  Stop run(Iteration& iteration, double target, Index most_columns);

  // The steps in all at which the next run stops.
  void limit_steps(Index max_steps) { max_steps_ = max_steps; }

  [[nodiscard]] double scale() const { return scale_; }
  [[nodiscard]] Index steps() const { return steps_; }
  [[nodiscard]] Index stages() const { return stages_; }
  // The most columns that the iteration has held.
  [[nodiscard]] Index dimension() const { return dimension_; }
  // The columns of the iterate with the least residual.
  [[nodiscard]] Index best_columns() const { return best_columns_; }
  // Takes the present iterate as the best, after its columns have been rearranged or its method changed.
  void rebase(const Iteration& iteration);
  // A row for each step or pair of steps: the steps so far, and the relative residual.
  [[nodiscard]] Matrix history() const;

 private:
  // Books a step, and says whether it is a reason to stop.
  std::optional<Stop> record(const Iteration& iteration);
  std::optional<Stop> judge(const Iteration::ConvergenceMeasure& measure);

  double scale_;
  Index max_steps_;
  Monitor monitor_;
  Index steps_ = 0;
  Index stages_ = 0;
  Index stage_ = 0;
  Index dimension_ = 0;
  Vector history_;
  double best_ = infinity;
  Index best_columns_ = 0;
  double peak_ = 0;
  Index warned_step_ = -1;
  double low_ = infinity;        // from which growth is measured
  double milestone_ = infinity;  // the residual at the last marked progress,
  Index milestone_step_ = 0;     // and its step
};

}  // namespace lrme
