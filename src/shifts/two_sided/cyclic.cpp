// Pairs of shifts that are found once, from Ritz values at both ends of each spectrum, and then used in turn.
#include <algorithm>
#include <cmath>

#include "shifts/cyclic.hpp"
#include "shifts/tuning.hpp"
#include "shifts/two_sided/strategy.hpp"
#include "shifts/wachspress.hpp"

namespace lrme {
namespace {

using Spectra = Both<std::vector<Complex>>;
using Choice = std::vector<ShiftPair> (*)(const Spectra&, double over_target);

PairStrategyPtr cyclic_pairs(Choice choose) {
  const auto find = [choose](const PairResidualEquation& equation) {
    const std::vector<Complex> first = outer_ritz_values(equation.sides[0]);
    std::vector<ShiftPair> pairs =
        choose({first, equation.shared ? first : outer_ritz_values(equation.sides[1])}, equation.over_target);
    if (pairs.empty()) pairs.push_back(fallback_pair(equation));
    for (ShiftPair& s : pairs) s[0] = s[equation.shared ? 1 : 0];
    return pairs;
  };
  return std::make_unique<Cycle<PairStrategy, ShiftPair, PairResidualEquation>>(find);
}

// The Ritz value of one side that the pairs damp least, and its factor.
std::pair<Complex, double> least_damped(const Spectra& spectra, int side,
                                        const std::vector<ShiftPair>& pairs) {
  const auto left = [&](Complex value) {
    double factor = 1;
    for (const ShiftPair& s : pairs) factor *= std::abs(damping(side, value, s));
    return factor;
  };
  const Complex worst = std::ranges::max(spectra[side], {}, left);
  return {worst, left(worst)};
}

double worst_factor(const Spectra& spectra, const std::vector<ShiftPair>& pairs) {
  return least_damped(spectra, 0, pairs).second * least_damped(spectra, 1, pairs).second;
}

// Penzl's heuristic on both sides: Benner, Li and Truhar, "On the ADI method for Sylvester equations" (2009).
std::vector<ShiftPair> choose_greedily(const Spectra& spectra, double /*over_target*/) {
  std::vector<ShiftPair> candidates;
  for (const Complex first : spectra[0])
    for (const Complex second : spectra[1]) candidates.push_back({second, first});
  std::vector<ShiftPair> pairs{
      std::ranges::min(candidates, {}, [&](const ShiftPair& s) { return worst_factor(spectra, {s}); })};
  for (Index steps = steps_of(pairs.back()); steps < tuning::penzl_steps; steps += steps_of(pairs.back()))
    pairs.push_back({least_damped(spectra, 1, pairs).first, least_damped(spectra, 0, pairs).first});
  return pairs;
}

// A Moebius map takes [k, 1] and [-1, -k], whose optimal points are known, to [a, b] and [-d, -c], where the
// moduli of the two spectra lie in [a, b] and [c, d]. Wachspress, "The ADI Model Problem" (2013).
std::vector<ShiftPair> choose_optimally(const Spectra& spectra, double over_target) {
  const auto interval = [](const std::vector<Complex>& values) {
    const auto [low, high] = std::ranges::minmax(values, {}, [](Complex value) { return std::abs(value); });
    return std::pair(std::abs(low), tuning::interval_margin * std::abs(high));
  };
  const auto [a, b] = interval(spectra[0]);
  const auto [c, d] = interval(spectra[1]);
  const double m = 2 * (b - a) / (a + c) * (d - c) / (b + d);
  const double k = 1 / (1 + m + std::sqrt(m * (m + 2)));
  // The map keeps the cross ratio of x with k, 1 and -k.
  const auto image = [k](double x, double low, double high, double other) {
    const double ratio = (x - k) * (1 + k) / ((x + k) * (1 - k)) * (high - low) / (high + other);
    return -std::min((low + ratio * other) / (1 - ratio), high);
  };
  std::vector<ShiftPair> pairs;
  const Spectra ends{std::vector<Complex>{-a, -b}, {-c, -d}};
  for (Index count = 1;
       count <= tuning::most_wachspress_shifts && worst_factor(ends, pairs) * over_target > 1; ++count) {
    pairs.clear();
    for (const Complex x : wachspress_points(k, 1, count))
      pairs.push_back({image(-x.real(), c, d, a), image(-x.real(), a, b, c)});
  }
  return pairs;
}

}  // namespace

PairStrategyPtr penzl_pairs() { return cyclic_pairs(choose_greedily); }

PairStrategyPtr wachspress_pairs() { return cyclic_pairs(choose_optimally); }

}  // namespace lrme
