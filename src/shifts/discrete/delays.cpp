#include "shifts/discrete/delays.hpp"

#include <algorithm>
#include <utility>

#include "spectrum/delay.hpp"

namespace lrme {
namespace {

// Tuned. A delay is sought after this many steps that have not halved the residual.
constexpr Index level_steps = 16;

class ThroughDelays : public ShiftStrategy {
 public:
  explicit ThroughDelays(std::function<StrategyPtr()> make) : make_(std::move(make)), strategy_(make_()) {}

  Complex next(const ResidualEquation& equation) override {
    if (steps_left_ == 0) steps_left_ = steps_through_delay(equation);
    // What the strategy has learnt before a delay is out of date after it.
    if (std::exchange(is_in_delay_, steps_left_ > 0) && !is_in_delay_) strategy_ = make_();
    if (!is_in_delay_) return strategy_->next(equation);
    --steps_left_;
    ++steps_taken_;
    return -1;
  }

  void observe(const View& Z, Index steps) override {
    if (is_in_delay_) return;
    idle_steps_ += steps;
    strategy_->observe(Z, steps);
  }
  [[nodiscard]] bool takes_images() const override { return !is_in_delay_ && strategy_->takes_images(); }
  void observe_images(const StepImages& step) override {
    idle_steps_ += step.BU.cols();
    strategy_->observe_images(step);
  }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return is_in_delay_ ? Matrix(cols, 0) : strategy_->compression_matrix(cols, steps);
  }

 private:
  // It looks at the start, after each delay, and where the residual stays level.
  Index steps_through_delay(const ResidualEquation& equation) {
    const bool is_first = milestone_ == infinity;
    const bool takes_over = is_first && idle_steps_ > 0;  // from a strategy that may have emptied the chain
    if (is_first || is_in_delay_ || equation.over_target < milestone_ / 2) {
      milestone_ = equation.over_target;
      idle_steps_ = 0;
    }
    const bool is_level = idle_steps_ >= patience_;
    if (!is_first && !is_in_delay_ && !is_level) return 0;
    const std::optional<Delay> delay =
        find_delay(*equation.pencil, equation.W, is_level ? Search::thorough : Search::quick);
    // A chain needs its length once, since what a plant sends into it afterwards falls with the plant's own
    // modes. A pulse that has come from another chain needs the way that it has left.
    Index steps = delay && !takes_over ? std::max<Index>(delay->length - steps_taken_, 0) : 0;
    if (delay && delay->holds_peak && delay->ahead >= shortest_delay) steps = std::max(steps, delay->ahead);
    if (is_level) {
      idle_steps_ = 0;
      patience_ = delay ? level_steps : 2 * patience_;
    }
    return steps;
  }

  std::function<StrategyPtr()> make_;
  StrategyPtr strategy_;
  bool is_in_delay_ = false;     // in the last step
  Index steps_left_ = 0;         // of the present delay,
  Index steps_taken_ = 0;        // and in all so far
  double milestone_ = infinity;  // the residual when it was last halved,
  Index idle_steps_ = 0;         // and the steps since
  Index patience_ = level_steps;
};

}  // namespace

StrategyPtr through_delays(std::function<StrategyPtr()> make) {
  return std::make_unique<ThroughDelays>(std::move(make));
}

}  // namespace lrme
