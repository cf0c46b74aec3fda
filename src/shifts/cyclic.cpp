#include "shifts/cyclic.hpp"

#include <cmath>

#include "equations/residual_equation.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/krylov.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "shifts/guard.hpp"
#include "shifts/tuning.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {
namespace {

std::vector<Complex> large_ritz_values(Pencil& F, const View& start, Index count) {
  if (count == 0) return {};
  const auto E = F.traits().identity_e ? nullptr : F.factorize({0, 1});
  const Operator M = [&](const View& x) { return E ? E->solve(F.apply_a(x), Op::plain) : F.apply_a(x); };
  return ritz_values(M, start, count);
}

// Those nearest to -s. One that is zero beside s is left out, since no shift damps it.
std::vector<Complex> small_ritz_values(Pencil& F, const View& start, Index count, double s) {
  if (count == 0) return {};
  const auto solver = F.factorize({1, s});
  const Operator inverse = [&](const View& x) { return solver->solve(F.apply_e(x), Op::plain); };
  std::vector<Complex> values;
  for (const Complex value : ritz_values(inverse, start, count)) {
    if (std::abs(1.0 / value - s) > tuning::least_real_part * std::abs(s)) values.push_back(1.0 / value - s);
  }
  return values;
}

}  // namespace

StrategyPtr cyclic(std::function<std::vector<Complex>(const ResidualEquation&)> find) {
  return std::make_unique<Cycle<ShiftStrategy, Complex, ResidualEquation>>(std::move(find));
}

std::vector<Complex> outer_ritz_values(const ResidualEquation& equation, const ShiftSettings& settings) {
  const PencilPtr F = closed_loop(equation, equation.K);
  const Block start = random_block(F->layout(), 1, 0);
  const auto small_near = [&](Complex s) {
    return unless_breakdown(
        [&] { return small_ritz_values(*F, start, settings.small_ritz_values, s.real()); });
  };
  std::vector<Complex> values = unless_breakdown([&] {
                                  return large_ritz_values(*F, start, settings.large_ritz_values);
                                }).value_or(std::vector<Complex>());
  std::optional<std::vector<Complex>> small = small_near(0);
  if (!small) small = small_near(fallback_shift(*F, equation.W));
  if (small) values.insert(values.end(), small->begin(), small->end());

  std::vector<Complex> shifts = shifts_for(values);
  if (shifts.empty()) shifts.push_back(fallback_shift(*F, equation.W));
  return shifts;
}

StrategyPtr listed_shifts(const ShiftSettings& settings) {
  for (const Complex shift : settings.list) {
    require(shift.real() < 0, "the shift ", shift, " should have a negative real part");
  }
  return cyclic([list = settings.list](const ResidualEquation&) { return list; });
}

}  // namespace lrme
