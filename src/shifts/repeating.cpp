// A shift is used again while its last step reduced the residual faster, per unit of cost, than the whole run
// has on average with its factorisations: beyond that point a new shift promises more. This is lrme's own;
// the published strategies use each shift once.
#include <algorithm>
#include <cmath>
#include <optional>

#include "shifts/strategy.hpp"

namespace lrme {
namespace {

class Repeating : public ShiftStrategy {
 public:
  explicit Repeating(StrategyPtr strategy) : strategy_(std::move(strategy)) {}

  Complex next(const ResidualEquation& equation) override {
    const double level = std::log(equation.over_target);
    const double gain = std::exchange(level_, level) - level;
    bool pays = false;
    if (shift_) {
      total_gain_ += gain;
      pays =
          gain > 0 && gain / step_cost(equation, shift_->imag() != 0) > total_gain_ / total_cost_ && is_new_;
    }
    if (!pays) {
      shift_ = strategy_->next(equation);
      is_new_ = !is_cached(*equation.pencil, *shift_);
      if (is_new_) total_cost_ += equation.pencil->cost(shift_->imag() != 0).factorize;
    }
    total_cost_ += step_cost(equation, shift_->imag() != 0);
    return *shift_;
  }

  void observe(const View& Z, Index steps) override { strategy_->observe(Z, steps); }

 private:
  static bool is_cached(const Pencil& pencil, Complex shift) {
    return std::ranges::count(cached_shifts(pencil), shift) > 0;
  }

  StrategyPtr strategy_;
  std::optional<Complex> shift_;
  bool is_new_ = false;
  double level_ = 0;
  double total_gain_ = 0;
  double total_cost_ = 0;
};

}  // namespace

StrategyPtr repeating(StrategyPtr strategy) { return std::make_unique<Repeating>(std::move(strategy)); }

}  // namespace lrme
