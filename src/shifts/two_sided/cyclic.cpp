// Pairs of shifts that are found once, from Ritz values at both ends of each spectrum, and then used in turn.
#include <algorithm>
#include <cmath>

#include "shifts/cyclic.hpp"
#include "shifts/tuning.hpp"
#include "shifts/two_sided/heuristic.hpp"
#include "shifts/two_sided/strategy.hpp"
#include "shifts/wachspress.hpp"

namespace lrme {
namespace {

using Choice = std::vector<ShiftPair> (*)(const Spectra&, Index count, double over_target);

PairStrategyPtr cyclic_pairs(Choice choose, const ShiftSettings& settings) {
  const auto find = [choose, settings](const PairResidualEquation& equation) {
    const std::vector<Complex> first = outer_ritz_values(equation.sides[0], settings);
    std::vector<ShiftPair> pairs =
        choose({first, equation.shared ? first : outer_ritz_values(equation.sides[1], settings)},
               settings.count, equation.over_target);
    if (pairs.empty()) pairs.push_back(fallback_pair(equation));
    for (ShiftPair& s : pairs) s[0] = s[equation.shared ? 1 : 0];
    return pairs;
  };
  return std::make_unique<Cycle<PairStrategy, ShiftPair, PairResidualEquation>>(find);
}

// The Ritz values, and real points in the gaps between their moduli.
std::vector<Complex> with_gaps_filled(std::vector<Complex> values) {
  std::ranges::sort(values, {}, [](Complex value) { return std::abs(value); });
  const std::size_t count = values.size();
  for (std::size_t i = 1; i < count; ++i) {
    const double end = std::abs(values[i]) / tuning::gap_spacing;
    for (double x = std::abs(values[i - 1]); x < end; x *= tuning::gap_spacing)
      values.emplace_back(-x * tuning::gap_spacing);
  }
  return values;
}

// Unequal shifts can amplify eigenvalues between the Ritz values, and a cycle would do so again and again. So
// the heuristic also sees the gaps, and unless its length is given goes on until the cycle contracts.
std::vector<ShiftPair> choose_greedily(const Spectra& spectra, Index wanted, double /*over_target*/) {
  const Spectra filled{with_gaps_filled(spectra[0]), with_gaps_filled(spectra[1])};
  std::vector<ShiftPair> pairs = penzl_selection(filled, wanted > 0 ? wanted : tuning::penzl_steps);
  while (wanted == 0 && std::ssize(pairs) < tuning::longest_cycle &&
         worst_factor(filled, pairs) > tuning::cycle_contraction)
    pairs.push_back(least_damped_pair(filled, pairs));
  return pairs;
}

// A Moebius map takes [k, 1] and [-1, -k], whose optimal points are known, to [a, b] and [-d, -c], where the
// moduli of the two spectra lie in [a, b] and [c, d]. Wachspress, "The ADI Model Problem" (2013).
std::vector<ShiftPair> choose_optimally(const Spectra& spectra, Index wanted, double over_target) {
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
  const auto points = [&, a = a, b = b, c = c, d = d](Index count) {
    std::vector<ShiftPair> pairs;
    for (const Complex x : wachspress_points(k, 1, count))
      pairs.push_back({image(-x.real(), c, d, a), image(-x.real(), a, b, c)});
    return pairs;
  };
  if (wanted > 0) return points(wanted);
  std::vector<ShiftPair> pairs;
  const Spectra ends{std::vector<Complex>{-a, -b}, {-c, -d}};
  for (Index count = 1; count <= tuning::longest_cycle && worst_factor(ends, pairs) * over_target > 1;
       ++count)
    pairs = points(count);
  return pairs;
}

}  // namespace

PairStrategyPtr penzl_pairs(const ShiftSettings& settings) { return cyclic_pairs(choose_greedily, settings); }

PairStrategyPtr wachspress_pairs(const ShiftSettings& settings) {
  return cyclic_pairs(choose_optimally, settings);
}

}  // namespace lrme
