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

// The number of distinct shifts is the one whose factorisations and steps together cost least. The damping
// factor is largest at the ends of the interval.
std::vector<Complex> choose(const ResidualEquation& equation, bool reuse) {
  const auto modulus = [](Complex value) { return std::abs(value); };
  const auto [smallest, largest] = std::ranges::minmax(outer_ritz_values(equation), {}, modulus);
  const double step = step_cost(equation, false);
  const double factorization = equation.pencil->cost(false).factorize;
  std::vector<Complex> best;
  double least_cost = infinity;
  for (Index count = 1; count <= tuning::most_wachspress_shifts; ++count) {
    const std::vector<Complex> shifts = wachspress_points(modulus(smallest), modulus(largest), count);
    double gain = 0;
    for (const Complex shift : shifts) gain -= 2 * std::log(std::abs(damping(-modulus(smallest), shift)));
    const double cycles = std::max(1.0, std::ceil(std::log(equation.over_target) / gain));
    const double cost = static_cast<double>(count) * (factorization + cycles * step);
    if (!reuse || cost < least_cost) {
      least_cost = cost;
      best = shifts;
    }
    if (cycles == 1) break;
  }
  return best;
}

}  // namespace

std::vector<Complex> wachspress_points(double a, double b, Index count) {
  std::vector<Complex> shifts;
  for (Index j = 0; j < count; ++j) {
    shifts.emplace_back(-b * elliptic_dn((static_cast<double>(j) + 0.5) / static_cast<double>(count), a / b));
  }
  return shifts;
}

StrategyPtr wachspress_shifts(const ShiftSettings& settings) {
  return cyclic(
      [reuse = settings.reuse](const ResidualEquation& equation) { return choose(equation, reuse); });
}

}  // namespace lrme
