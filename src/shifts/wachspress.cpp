#include "shifts/wachspress.hpp"

#include <algorithm>
#include <cmath>

#include "shifts/cyclic.hpp"
#include "shifts/tuning.hpp"

namespace lrme {
namespace {

// dn(t K) for the complementary modulus c, by Landen's transformation, which stays accurate for a tiny c.
double elliptic_dn(double t, double c) {
  const auto sn_and_cn = [&](const auto& self, double complement) -> std::pair<double, double> {
    const double k = (1 - complement) / (1 + complement);
    if (k < epsilon) return {std::sin(t * std::acos(0.0)), std::cos(t * std::acos(0.0))};
    const double next = 2 * std::sqrt(complement) / (1 + complement);
    const auto [sn, cn] = self(self, next);
    const double denominator = 1 + k * sn * sn;
    return {(1 + k) * sn / denominator, cn * std::hypot(cn, next * sn) / denominator};
  };
  const auto [sn, cn] = sn_and_cn(sn_and_cn, c);
  return std::hypot(cn, c * sn);
}

struct Region {
  double a = infinity, b = 0, angle = 0;
};

struct RatedCycle {
  std::vector<Complex> shifts;
  double cost = infinity;  // in nominal seconds, until the target is reached
};

// The fall of the residual's logarithm in one cycle, at the value that it damps least.
double gain_on(const std::vector<Complex>& values, const std::vector<Complex>& shifts) {
  double least = infinity;
  for (const Complex value : values) {
    double gain = 0;
    for (const Complex shift : shifts) gain -= 2 * std::log(std::abs(damping(value, shift)));
    least = std::min(least, gain);
  }
  return least;
}

// As published, one cycle reaches the target on the region. With reuse, it is the one whose factorisations
// and steps together cost least.
RatedCycle cycle_for(const Region& region, const std::vector<Complex>& values,
                     const ResidualEquation& equation, const ShiftSettings& settings) {
  const std::vector<Complex> corners{-region.a, -region.b,
                                     -std::polar(std::sqrt(region.a) * std::sqrt(region.b), region.angle)};
  RatedCycle best;
  const Index longest = settings.count > 0 ? settings.count : tuning::longest_cycle;
  for (Index count = std::max<Index>(settings.count, 1); count <= longest; ++count) {
    const std::vector<Complex> shifts = wachspress_points(region.a, region.b, region.angle, count);
    RatedCycle cycle{shifts, 0};
    const double cycles =
        std::max(1.0, std::ceil(std::log(equation.over_target) / gain_on(values, cycle.shifts)));
    for (const Complex shift : cycle.shifts) {
      const bool complex = shift.imag() != 0;
      cycle.cost += equation.pencil->cost(complex).factorize + cycles * step_cost(equation, complex);
    }
    if (!settings.reuse || best.shifts.empty() || cycle.cost < best.cost) best = std::move(cycle);
    if (gain_on(settings.reuse ? values : corners, shifts) >= std::log(equation.over_target)) break;
  }
  return best;
}

// The published region comes from the real parts and the widest angle, and misses values that are both large
// and far from the real axis. So the range of the moduli, with or without the angle, is taken where it serves
// the Ritz values better.
std::vector<Complex> choose(const ResidualEquation& equation, const ShiftSettings& settings) {
  const std::vector<Complex> values = outer_ritz_values(equation, settings);
  Region published;
  Region moduli;
  for (const Complex value : values) {
    published = {std::min(published.a, -value.real()), std::max(published.b, -value.real()),
                 std::max(published.angle, std::atan2(value.imag(), -value.real()))};
    moduli = {std::min(moduli.a, std::abs(value)), std::max(moduli.b, std::abs(value))};
  }
  RatedCycle best = cycle_for(moduli, values, equation, settings);
  for (const Region& region : {published, Region{moduli.a, moduli.b, published.angle}}) {
    if (RatedCycle cycle = cycle_for(region, values, equation, settings); cycle.cost < best.cost)
      best = std::move(cycle);
  }
  return best.shifts;
}

}  // namespace

std::vector<Complex> wachspress_points(double a, double b, Index count) {
  std::vector<Complex> shifts;
  for (Index j = 0; j < count; ++j) {
    shifts.emplace_back(-b * elliptic_dn((static_cast<double>(j) + 0.5) / static_cast<double>(count), a / b));
  }
  return shifts;
}

// With cos(beta) = 2 sqrt(a b) / (a + b) and m = 2 (cos(angle) / cos(beta))^2 - 1 >= 1, they are the points
// of an interval around sqrt(a b) whose ends have the ratio m + sqrt(m^2 - 1). Otherwise the angle and beta
// change places, and a point p of that dual region gives the pair at the angle acos(2 / (p + 1 / p)).
std::vector<Complex> wachspress_points(double a, double b, double angle, Index count) {
  const double center = std::sqrt(a) * std::sqrt(b);
  const double length = std::cos(angle) * (a + b) / (2 * center);
  const double stretch = std::max(length, 1 / length);
  const double root = stretch + std::sqrt(stretch * stretch - 1);  // of the ratio
  if (length >= 1) return wachspress_points(center / root, center * root, count);
  const std::vector<Complex> dual = wachspress_points(1 / root, root, count);
  std::vector<Complex> shifts;
  for (Index j = 0; j < count / 2; ++j) {
    const double p = -dual[j].real();
    shifts.push_back(shift_for(center * Complex(2, p - 1 / p) / (p + 1 / p)));
  }
  if (count % 2 == 1) shifts.emplace_back(-center);
  return shifts;
}

StrategyPtr wachspress_shifts(const ShiftSettings& settings) {
  return cyclic([settings](const ResidualEquation& equation) { return choose(equation, settings); });
}

}  // namespace lrme
