// How the shifts of factored ADI are chosen. Side 0 is (A, E) and side 1 is (A2', E2'). Each solves with its
// own shift, which lies near the other side's eigenvalues.
#pragma once

#include "lowrank/factor_pair.hpp"
#include "shifts/strategy.hpp"

namespace lrme {

// The equation for what is still missing from the solution, with F = A - K B' on each side:
//   F0 X E1' + E0 X F1' - E0 X B1 B0'X E1' + W0 W1' = 0.
struct PairResidualEquation {
  Both<ResidualEquation> sides;
  bool shared = false;  // one factorisation serves both sides, if their shifts are equal
  double over_target = 1;
};

// Each has Im >= 0. If one is complex the pair takes two steps, in which a real one is used twice.
using ShiftPair = Both<Complex>;

inline Index steps_of(const ShiftPair& s) { return std::max(steps_of(s[0]), steps_of(s[1])); }

class PairStrategy {
 public:
  virtual ~PairStrategy() = default;

  virtual ShiftPair next(const PairResidualEquation& equation) = 0;
  // As in ShiftStrategy, for the bases of the last step on both sides.
  virtual void observe(const Both<View>& /*U*/, Index /*steps*/) {}
  [[nodiscard]] virtual Matrix compression_matrix(Index cols, Index /*steps*/) const {
    return Matrix(cols, 0);
  }
};

using PairStrategyPtr = std::unique_ptr<PairStrategy>;

// The strategy that the settings ask for.
PairStrategyPtr make_pair_strategy(const ShiftSettings& settings);

PairStrategyPtr planned_pairs(const ShiftSettings& settings);
PairStrategyPtr residual_minimizing_pairs(const ShiftSettings& settings);
PairStrategyPtr projection_pairs(const ShiftSettings& settings);
PairStrategyPtr hamiltonian_pairs(const ShiftSettings& settings);
PairStrategyPtr penzl_pairs(const ShiftSettings& settings);
PairStrategyPtr wachspress_pairs(const ShiftSettings& settings);
// Each side has the strategy of one pencil.
PairStrategyPtr independent_pairs(const ShiftSettings& settings);

// The factor by which a pair multiplies an eigenvalue's part of the residual factor on its side.
Complex damping(int side, Complex eigenvalue, const ShiftPair& s);

// Real shifts for when nothing better is known.
ShiftPair fallback_pair(const PairResidualEquation& equation);

}  // namespace lrme
