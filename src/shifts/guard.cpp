#include "shifts/guard.hpp"

#include <cmath>
#include <utility>

namespace lrme {
namespace {

bool is_usable(Complex s) { return s.real() < 0 && std::isfinite(std::abs(s)); }
bool is_usable(const ShiftPair& s) { return std::isfinite(std::abs(s[0] + s[1])) && s[0] + s[1] != 0.0; }

Complex fallback_for(const ResidualEquation& equation) {
  return fallback_shift(*equation.pencil, equation.W);
}
ShiftPair fallback_for(const PairResidualEquation& equation) { return fallback_pair(equation); }

template <class Strategy, class Choice, class Equation, class Columns>
class Guarded : public Strategy {
 public:
  explicit Guarded(std::unique_ptr<Strategy> strategy) : strategy_(std::move(strategy)) {}

  Choice next(const Equation& equation) override {
    const std::optional<Choice> choice = unless_breakdown([&] { return strategy_->next(equation); });
    return choice && is_usable(*choice) ? *choice : fallback_for(equation);
  }

  void observe(const Columns& Z, Index steps) override { strategy_->observe(Z, steps); }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return strategy_->compression_matrix(cols, steps);
  }

 protected:
  std::unique_ptr<Strategy> strategy_;
};

class GuardedShifts : public Guarded<ShiftStrategy, Complex, ResidualEquation, View> {
 public:
  using Guarded::Guarded;
  [[nodiscard]] bool takes_images() const override { return strategy_->takes_images(); }
  void observe_images(const StepImages& step) override { strategy_->observe_images(step); }
};

}  // namespace

StrategyPtr guarded(StrategyPtr strategy) { return std::make_unique<GuardedShifts>(std::move(strategy)); }

PairStrategyPtr guarded(PairStrategyPtr strategy) {
  return std::make_unique<Guarded<PairStrategy, ShiftPair, PairResidualEquation, Both<View>>>(
      std::move(strategy));
}

}  // namespace lrme
