#include "shifts/log.hpp"

#include <utility>

namespace lrme {
namespace {

void enter(ShiftLog& log, Complex s) { log.sides[0].push_back(s); }
void enter(ShiftLog& log, const ShiftPair& s) {
  for (const int side : both_sides) log.sides[side].push_back(s[side]);
}

template <class Strategy, class Choice, class Equation, class Columns>
class Logged : public Strategy {
 public:
  Logged(std::unique_ptr<Strategy> strategy, std::shared_ptr<ShiftLog> log)
      : strategy_(std::move(strategy)), log_(std::move(log)) {}

  Choice next(const Equation& equation) override { return last_ = strategy_->next(equation); }
  void observe(const Columns& Z, Index steps) override {
    enter(*log_, last_);
    strategy_->observe(Z, steps);
  }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return strategy_->compression_matrix(cols, steps);
  }

 protected:
  std::unique_ptr<Strategy> strategy_;
  std::shared_ptr<ShiftLog> log_;
  Choice last_{};
};

class LoggedShifts : public Logged<ShiftStrategy, Complex, ResidualEquation, View> {
 public:
  using Logged::Logged;
  [[nodiscard]] bool takes_images() const override { return strategy_->takes_images(); }
  void observe_images(const StepImages& step) override {
    enter(*log_, last_);
    strategy_->observe_images(step);
  }
};

}  // namespace

StrategyPtr logged(StrategyPtr strategy, std::shared_ptr<ShiftLog> log) {
  if (!log) return strategy;
  return std::make_unique<LoggedShifts>(std::move(strategy), std::move(log));
}

PairStrategyPtr logged(PairStrategyPtr strategy, std::shared_ptr<ShiftLog> log) {
  if (!log) return strategy;
  return std::make_unique<Logged<PairStrategy, ShiftPair, PairResidualEquation, Both<View>>>(
      std::move(strategy), std::move(log));
}

}  // namespace lrme
