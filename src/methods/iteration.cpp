#include "methods/iteration.hpp"

#include <algorithm>
#include <utility>

namespace lrme {

Stop StoppingCriterion::run(Iteration& iteration, double target, Index most_columns) {
  if (best_ == infinity) rebase(iteration);
  const auto has_reached = [&] { return iteration.residual() <= target * scale_ || iteration.is_exact(); };
  while (iteration.residual() > target * scale_ && !iteration.is_exact()) {
    const Index width = iteration.columns_per_step();
    const Index room = width > 0 ? (most_columns - iteration.columns()) / width : max_steps_;
    const Index steps_left = max_steps_ - steps_;
    const Index allowed = std::min(steps_left, room);
    const Index taken = allowed > 0 ? iteration.step(allowed, iteration.residual() / (target * scale_)) : 0;
    if (taken == 0) return steps_left <= room ? Stop::step_limit : Stop::column_limit;
    steps_ += taken;
    const std::optional<Stop> stop = record(iteration);
    if (stop == Stop::interrupted || (stop && !has_reached())) return *stop;
  }
  return Stop::reached;
}

void StoppingCriterion::rebase(const Iteration& iteration) {
  best_ = iteration.residual() / scale_;
  best_columns_ = iteration.columns();
  low_ = std::min(low_, best_);
  stage_ = iteration.convergence_measure().stage;
}

std::optional<Stop> StoppingCriterion::record(const Iteration& iteration) {
  const double residual = iteration.residual() / scale_;
  if (!(residual < 1e100)) return Stop::overflow;
  history_.insert(history_.end(), {static_cast<double>(steps_), residual});
  dimension_ = std::max(dimension_, iteration.columns());
  if (residual < best_) {
    best_ = residual;
    best_columns_ = iteration.columns();
  }
  if (monitor_ && monitor_(steps_, residual, iteration.columns())) return Stop::interrupted;
  return judge(iteration.convergence_measure());
}

std::optional<Stop> StoppingCriterion::judge(const Iteration::ConvergenceMeasure& measure) {
  constexpr double alarming_growth = 100;
  constexpr double marked_progress = 0.99;
  constexpr Index patience = 100;
  const double residual = measure.residual / scale_;
  if (!(residual < 1e100)) return Stop::overflow;
  if (std::exchange(stage_, measure.stage) != measure.stage && stage_ > 0) {
    ++stages_;
    low_ = infinity;
    milestone_ = infinity;
    peak_ = 0;
  }
  if (measure.stuck) return Stop::stalled;
  // A residual may rise for a while before it falls, so progress counts from its highest point.
  if (residual > peak_ || residual < marked_progress * milestone_) {
    if (residual < milestone_ || residual > 2 * peak_) milestone_step_ = steps_;
    peak_ = std::max(peak_, residual);
    milestone_ = residual;
  }
  const Index idle = steps_ - milestone_step_;
  if (idle >= patience) {
    milestone_step_ = steps_;
    return Stop::stalled;
  }
  low_ = std::min(low_, residual);
  const bool first_warning =
      idle >= patience / 4 && std::exchange(warned_step_, milestone_step_) != milestone_step_;
  if (residual <= alarming_growth * low_ && !first_warning) return std::nullopt;
  low_ = residual;
  return Stop::growing;
}

Matrix StoppingCriterion::history() const {
  Matrix rows(2, std::ssize(history_) / 2);
  std::ranges::copy(history_, rows.data());
  return rows.t();
}

}  // namespace lrme
