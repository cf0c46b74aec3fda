// How the shifts of ADI and RADI are chosen. A strategy is one file, and one row in registry.cpp.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "equations/residual_equation.hpp"
#include "shifts/tuning.hpp"

namespace lrme {

struct PairResidualEquation;
struct ShiftLog;
struct StrategyInfo;

// What an enclosing iteration knows beyond the equation that it shows to a strategy. Each may be empty.
struct ShiftContext {
  // Newton's method: the residual equation of its Riccati equation, at the inner iterate.
  std::function<ResidualEquation()> riccati = {};
  std::function<PairResidualEquation()> pair_riccati = {};
  // Dual ADI: the other side's equation, projected on its window, and scaled like this side's.
  std::function<ProjectedEquation()> partner = {};
  // The driver steps the method itself, and no other shares its factorisations.
  bool is_driven = false;
  // Where the shifts of the steps are listed.
  std::shared_ptr<ShiftLog> log = nullptr;

  // Whether the iteration goes straight to its target, and its iterate is then verified.
  [[nodiscard]] bool is_alone() const { return is_driven && !riccati; }
};

struct ShiftSettings {
  [[nodiscard]] bool is_automatic() const { return strategy == nullptr && list.empty(); }
  // Whether a named strategy is to run as it was published.
  [[nodiscard]] bool is_published() const { return strategy != nullptr && !reuse; }

  const StrategyInfo* strategy = nullptr;  // a row of the registry, if the user has named one
  std::vector<Complex> list = {};  // the user's own, in the left half plane; a conjugate pair stands once
  bool reuse = true;               // use each factorisation for as many steps as pays
  Index window = 0;                // the steps on which a strategy projects; 0 leaves it to the strategy
  Index count = 0;                 // the steps of a cycle, or that one projection serves; likewise
  Index large_ritz_values = tuning::large_ritz_values;  // the Arnoldi steps for each end of the spectrum
  Index small_ritz_values = tuning::small_ritz_values;
  ShiftContext context = {};
};

// What a step knows at no cost of some combinations U of its columns, one for each of its shifts.
struct StepImages {
  static constexpr Index width = 4;  // of a pair of shifts, and of a vector

  View images;  // [A U, E U], padded with zeros
  Matrix BU;    // B'U
};

class ShiftStrategy {
 public:
  virtual ~ShiftStrategy() = default;

  // A shift with Re < 0 and Im >= 0. A complex one stands for a conjugate pair, and so for two steps.
  virtual Complex next(const ResidualEquation& equation) = 0;

  // Shows the columns that the last shift added, one block of equal width for each of its steps.
  virtual void observe(const View& /*Z*/, Index /*steps*/) {}

  // The strategy needs to see only Z M, for this M and a Z with `cols` columns.
  [[nodiscard]] virtual Matrix compression_matrix(Index cols, Index /*steps*/) const {
    return Matrix::identity(cols);
  }
  // Whether the images of U = Z M serve it as well, and the call that shows those instead.
  [[nodiscard]] virtual bool takes_images() const { return false; }
  virtual void observe_images(const StepImages& /*step*/) {}
};

using StrategyPtr = std::unique_ptr<ShiftStrategy>;

// The strategy that the settings ask for. It is guarded against numerical failures.
StrategyPtr make_strategy(const ShiftSettings& settings);

StrategyPtr planned_shifts(const ShiftSettings& settings);
StrategyPtr projection_shifts(const ShiftSettings& settings);
StrategyPtr residual_projection_shifts(const ShiftSettings& settings);
StrategyPtr residual_minimizing_shifts(const ShiftSettings& settings);
StrategyPtr hamiltonian_shifts(const ShiftSettings& settings);
StrategyPtr penzl_shifts(const ShiftSettings& settings);
StrategyPtr wachspress_shifts(const ShiftSettings& settings);
StrategyPtr single_shift(const ShiftSettings& settings);
StrategyPtr listed_shifts(const ShiftSettings& settings);

// Repeats each shift of another strategy for as long as that pays.
StrategyPtr repeating(StrategyPtr strategy);

// The nominal seconds of using a shift once, when it is factorised already.
double step_cost(const ResidualEquation& equation, bool complex);

inline Index steps_of(Complex shift) { return shift.imag() == 0 ? 1 : 2; }

// The shift that suits an eigenvalue estimate: mirrored into the upper left quadrant, and off the imaginary
// axis.
Complex shift_for(Complex eigenvalue);
// Those of the finite and nonzero values, with one for each conjugate pair.
std::vector<Complex> shifts_for(const std::vector<Complex>& values);

// The factor by which a shift, or its pair, multiplies an eigenvalue's part of the residual factor.
Complex damping(Complex eigenvalue, Complex shift);

}  // namespace lrme
