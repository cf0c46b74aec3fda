#include "shifts/strategy.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

struct StrategyInfo {
  std::string_view name;
  StrategyPtr (*make)(const Options&);
  bool may_be_repeated;
};

constexpr std::array strategies = std::to_array<StrategyInfo>({
    {"auto", planned_shifts, false},
    {"projection", projection_shifts, true},
    {"residual-projection", residual_projection_shifts, true},
    {"residual-min", residual_minimizing_shifts, true},
    {"hamiltonian", hamiltonian_shifts, true},
    {"penzl", penzl_shifts, true},
    {"wachspress", wachspress_shifts, false},
    {"list", listed_shifts, false},
});

}  // namespace

StrategyPtr make_strategy(const Options& options) {
  const auto* info = std::ranges::find(strategies, options.shifts.strategy, &StrategyInfo::name);
  if (info == strategies.end()) {
    fail(LRME_UNSUPPORTED, "the shifts '", options.shifts.strategy, "' do not suit this equation");
  }
  StrategyPtr strategy = info->make(options);
  return info->may_be_repeated && options.reuse_shifts ? repeating(std::move(strategy)) : std::move(strategy);
}

double step_cost(const ResidualEquation& equation, bool complex) {
  const ShiftCost cost = equation.pencil->cost(complex);
  const auto n = static_cast<double>(equation.pencil->layout().global);
  const auto solved = static_cast<double>(equation.W.cols + equation.K.cols);
  const auto added = static_cast<double>(equation.W.cols * (complex ? 2 : 1));
  // The passes over the solved and the added columns, in this step and when the result is verified.
  const double tall = nominal_seconds(12 * n * solved * added, 8 * n * (10 * solved + 30 * added));
  constexpr double small_matrices = 5e-5;
  return cost.solve + cost.solve_column * solved + tall + small_matrices;
}

std::vector<Complex> cached_shifts(const Pencil& pencil) {
  std::vector<Complex> shifts;
  for (const Shift shift : pencil.cached_shifts()) {
    if (shift.a == 1.0 && shift.e.real() < 0 && shift.e.imag() >= 0) shifts.push_back(shift.e);
  }
  return shifts;
}

Complex shift_for(Complex eigenvalue) {
  const double size = std::abs(eigenvalue);
  const double im = std::abs(eigenvalue.imag());
  return {-std::max(std::abs(eigenvalue.real()), 1e-8 * size), im > 1e-6 * size ? im : 0};
}

Complex damping(Complex eigenvalue, Complex shift) {
  const auto once = [&](Complex s) { return (eigenvalue - std::conj(s)) / (eigenvalue + s); };
  return shift.imag() == 0 ? once(shift) : once(shift) * once(std::conj(shift));
}

}  // namespace lrme
