#include "shifts/relay.hpp"

#include <utility>

namespace lrme {
namespace {

class Relay : public ShiftStrategy {
 public:
  Relay(StrategyPtr first, StrategyPtr second) : running_(std::move(first)), resting_(std::move(second)) {}

  Complex next(const Remainder& remainder) override {
    constexpr Index patience = 24;
    const bool halved = remainder.excess < milestone_ / 2;
    if (halved || steps_ >= patience) {
      if (!halved) std::swap(running_, resting_);
      milestone_ = remainder.excess;
      steps_ = 0;
    }
    return running_->next(remainder);
  }

  void observe(const View& Z, Index steps) override {
    steps_ += steps;
    running_->observe(Z, steps);
  }
  [[nodiscard]] Matrix interest(Index cols, Index steps) const override {
    return running_->interest(cols, steps);
  }

 private:
  StrategyPtr running_;
  StrategyPtr resting_;
  double milestone_ = infinity;  // the residual when it was last halved or the strategy changed,
  Index steps_ = 0;              // and the steps since
};

}  // namespace

StrategyPtr relay(StrategyPtr first, StrategyPtr second) {
  return std::make_unique<Relay>(std::move(first), std::move(second));
}

}  // namespace lrme
