#include "shifts/fallback.hpp"

#include <utility>

#include "shifts/tuning.hpp"

namespace lrme {
namespace {

class FallbackStrategy : public ShiftStrategy {
 public:
  FallbackStrategy(StrategyPtr first, StrategyPtr second)
      : active_(std::move(first)), inactive_(std::move(second)) {}

  Complex next(const ResidualEquation& equation) override {
    const bool halved = equation.over_target < milestone_ / 2;
    if (halved || steps_ >= tuning::fallback_patience) {
      if (!halved) std::swap(active_, inactive_);
      milestone_ = equation.over_target;
      steps_ = 0;
    }
    return active_->next(equation);
  }

  void observe(const View& Z, Index steps) override {
    steps_ += steps;
    active_->observe(Z, steps);
  }
  [[nodiscard]] bool takes_images() const override { return active_->takes_images(); }
  void observe_images(const StepImages& step) override {
    steps_ += step.BU.cols();
    active_->observe_images(step);
  }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return active_->compression_matrix(cols, steps);
  }

 private:
  StrategyPtr active_;
  StrategyPtr inactive_;
  double milestone_ = infinity;  // the residual when it was last halved or the strategy changed,
  Index steps_ = 0;              // and the steps since
};

}  // namespace

StrategyPtr with_fallback(StrategyPtr first, StrategyPtr second) {
  return std::make_unique<FallbackStrategy>(std::move(first), std::move(second));
}

}  // namespace lrme
