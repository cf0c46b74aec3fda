#include "shifts/two_sided/strategy.hpp"

#include <cmath>

#include "shifts/window.hpp"

namespace lrme {
namespace {

// Each side's strategy of one pencil chooses the other side's shift. With Ritz values on the last columns
// these are the A-B shifts of Benner, Kuerschner and Saak, "Self-generating and efficient shift parameters in
// ADI methods for large Lyapunov and Sylvester equations" (2014).
class Independent : public PairStrategy {
 public:
  explicit Independent(const ShiftSettings& settings)
      : strategies_{make_strategy(settings), make_strategy(settings)} {}

  ShiftPair next(const PairResidualEquation& equation) override {
    const Complex first = strategies_[0]->next(equation.sides[0]);
    return {equation.shared ? first : strategies_[1]->next(equation.sides[1]), first};
  }

  void observe(const Both<View>& U, Index steps) override {
    for (const int side : both_sides) strategies_[side]->observe(U[side], steps);
  }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return strategies_[0]->compression_matrix(cols, steps);
  }

 private:
  Both<StrategyPtr> strategies_;
};

}  // namespace

PairStrategyPtr independent_pairs(const ShiftSettings& settings) {
  return std::make_unique<Independent>(settings);
}

Complex damping(int side, Complex eigenvalue, const ShiftPair& s) {
  const Complex pole = s[side];
  const Complex zero = s[1 - side];
  if (steps_of(s) == 1) return (eigenvalue - zero) / (eigenvalue + pole);
  return (eigenvalue - zero) * (eigenvalue - std::conj(zero)) /
         ((eigenvalue + pole) * (eigenvalue + std::conj(pole)));
}

ShiftPair fallback_pair(const PairResidualEquation& equation) {
  double product = 1;
  for (const ResidualEquation& side : equation.sides)
    product *= std::sqrt(std::abs(fallback_shift(*side.pencil, side.W)));
  return {-product, -product};
}

}  // namespace lrme
