// How the shifts of ADI and RADI are chosen. A strategy is one file, and one row in strategy.cpp.
#pragma once

#include <memory>

#include "dense/matrix.hpp"
#include "pencil/pencil.hpp"
#include "runtime/options.hpp"

namespace lrme {

// The equation for what is still missing from the solution, with F = A - K B':
//   F X E' + E X F' - E X B inv(R) B' X E' + W diag(signs) W' = 0.
// K and B have no columns in a Lyapunov equation. A Stein equation is the Lyapunov equation of a Cayley
// pencil. A discrete Riccati equation has that pencil too, R_inverse = inv(H), and for the `plant` (A, E) it
// is
//   F X F' - E X E' - F X B inv(H + B'X B) B'X F' + W diag(signs) W' = 0.
struct ResidualEquation {
  PencilPtr pencil;
  View W;
  Vector signs;
  View K;
  View B;
  Matrix R_inverse;
  double over_target = 1;  // the residual, as a multiple of the one at which the iteration stops
  PencilPtr plant = nullptr;
  Matrix H = {};
};

class ShiftStrategy {
 public:
  virtual ~ShiftStrategy() = default;

  // A shift with Re < 0 and Im >= 0. A complex one stands for a conjugate pair, and so for two steps.
  virtual Complex next(const ResidualEquation& equation) = 0;

  // Shows the columns that the last shift added, one block of equal width for each of its steps.
  virtual void observe(const View& /*Z*/, Index /*steps*/) {}
  // The M for which it is enough to show Z M, given the columns of Z.
  [[nodiscard]] virtual Matrix compression_matrix(Index cols, Index /*steps*/) const {
    return Matrix::identity(cols);
  }
};

using StrategyPtr = std::unique_ptr<ShiftStrategy>;

// The strategy that the options name.
StrategyPtr make_strategy(const Options& options);

StrategyPtr planned_shifts(const Options& options);
StrategyPtr projection_shifts(const Options& options);
StrategyPtr residual_projection_shifts(const Options& options);
StrategyPtr residual_minimizing_shifts(const Options& options);
StrategyPtr hamiltonian_shifts(const Options& options);
StrategyPtr penzl_shifts(const Options& options);
StrategyPtr wachspress_shifts(const Options& options);
StrategyPtr listed_shifts(const Options& options);

// Repeats each shift of another strategy for as long as that pays.
StrategyPtr repeating(StrategyPtr strategy);

// The nominal seconds of using a shift once, when it is factorised already.
double step_cost(const ResidualEquation& equation, bool complex);

// The shifts of this kind that need no new factorisation, the most recently used first.
std::vector<Complex> cached_shifts(const Pencil& pencil);

inline Index steps_of(Complex shift) { return shift.imag() == 0 ? 1 : 2; }

// The shift that suits an eigenvalue estimate: mirrored into the upper left quadrant, and off the imaginary
// axis.
Complex shift_for(Complex eigenvalue);

// The factor by which a shift, or its pair, multiplies an eigenvalue's part of the residual factor.
Complex damping(Complex eigenvalue, Complex shift);

}  // namespace lrme
