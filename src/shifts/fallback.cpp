#include "shifts/fallback.hpp"

#include <utility>

namespace lrme {
namespace {

class FallbackStrategy : public ShiftStrategy {
 public:
  FallbackStrategy(StrategyPtr first, StrategyPtr second)
      : running_(std::move(first)), resting_(std::move(second)) {}

  Complex next(const ResidualEquation& equation) override {
    constexpr Index patience = 24;
    const bool halved = equation.over_target < milestone_ / 2;
    if (halved || steps_ >= patience) {
      if (!halved) std::swap(running_, resting_);
      milestone_ = equation.over_target;
      steps_ = 0;
    }
    return running_->next(equation);
  }

  void observe(const View& Z, Index steps) override {
    steps_ += steps;
    running_->observe(Z, steps);
  }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return running_->compression_matrix(cols, steps);
  }

 private:
  StrategyPtr running_;
  StrategyPtr resting_;
  double milestone_ = infinity;  // the residual when it was last halved or the strategy changed,
  Index steps_ = 0;              // and the steps since
};

}  // namespace

StrategyPtr with_fallback(StrategyPtr first, StrategyPtr second) {
  return std::make_unique<FallbackStrategy>(std::move(first), std::move(second));
}

}  // namespace lrme
