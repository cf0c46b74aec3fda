// The H-shifts of Benner, Kuerschner and Saak, "Low-rank Newton-ADI methods for large nonsymmetric algebraic
// Riccati equations" (2016): an eigenvalue from each half of the spectrum of the residual equation's
// projected block matrix. Here it is projected on the sketched space, and the eigenvalue is the one that
// carries most of the residual.
#include <algorithm>

#include "shifts/two_sided/surrogate.hpp"

namespace lrme {
namespace {

Complex heaviest(const ResidualModes& modes) {
  const Vector weights = column_norms(vcat(real(modes.parts), imag(modes.parts)));
  return shift_for(modes.values[std::ranges::max_element(weights) - weights.begin()]);
}

class HamiltonianPairs : public PairStrategy {
 public:
  explicit HamiltonianPairs(const ShiftSettings& settings)
      : riccati_(settings.context.pair_riccati), surrogate_(settings.window) {}

  ShiftPair next(const PairResidualEquation& equation) override {
    const std::optional<Both<ResidualModes>> modes = surrogate_.modes(riccati_ ? riccati_() : equation);
    if (!modes) return fallback_pair(equation);
    return {heaviest((*modes)[equation.shared ? 0 : 1]), heaviest((*modes)[0])};
  }

  void observe(const Both<View>& U, Index steps) override { surrogate_.observe(U, steps); }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return SketchedSpace::compression_matrix(cols, steps);
  }

 private:
  std::function<PairResidualEquation()> riccati_;
  PairSurrogate surrogate_;
};

}  // namespace

PairStrategyPtr hamiltonian_pairs(const ShiftSettings& settings) {
  return std::make_unique<HamiltonianPairs>(settings);
}

}  // namespace lrme
