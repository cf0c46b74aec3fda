#include "shifts/two_sided/strategy.hpp"

#include <cmath>

#include "shifts/window.hpp"

namespace lrme {
namespace {

// Each side's strategy of one pencil chooses the other side's shift. With Ritz values on the last columns
// these are the A-B shifts of Benner, Kuerschner and Saak.
class Independent : public PairStrategy {
 public:
  explicit Independent(const Options& options)
      : strategies_{make_strategy(options), make_strategy(options)} {}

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

PairStrategyPtr make_pair_strategy(const Options& options) {
  const std::string& name = options.shifts.strategy;
  if (name == "auto" || name == "residual-min") return planned_pairs(name == "auto" && options.reuse_shifts);
  if (name == "hamiltonian") return hamiltonian_pairs();
  if (name == "penzl") return penzl_pairs();
  if (name == "wachspress") return wachspress_pairs();
  return std::make_unique<Independent>(options);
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
