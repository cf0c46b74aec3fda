// The heuristic of Penzl, "A cyclic low-rank Smith method for large sparse Lyapunov equations" (2000): among
// Ritz values, start with the one that damps the others best, and keep adding the one that is damped least.
#include <algorithm>

#include "shifts/cyclic.hpp"
#include "shifts/tuning.hpp"

namespace lrme {
namespace {

std::vector<Complex> choose(const ResidualEquation& equation) {
  const std::vector<Complex> values = outer_ritz_values(equation);
  std::vector<Complex> shifts;
  const auto left = [&](Complex value) {
    double factor = 1;
    for (const Complex shift : shifts) factor *= std::abs(damping(value, shift));
    return factor;
  };
  const auto worst_with = [&](Complex shift) {
    shifts = {shift};
    return left(std::ranges::max(values, {}, left));
  };
  shifts = {std::ranges::min(values, {}, worst_with)};
  for (Index steps = steps_of(shifts.back()); steps < tuning::penzl_steps; steps += steps_of(shifts.back())) {
    shifts.push_back(std::ranges::max(values, {}, left));
  }
  return shifts;
}

}  // namespace

StrategyPtr penzl_shifts(const ShiftSettings& /*settings*/) { return cyclic(choose); }

}  // namespace lrme
