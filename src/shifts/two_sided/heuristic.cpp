#include "shifts/two_sided/heuristic.hpp"

#include <algorithm>
#include <cmath>

namespace lrme {
namespace {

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

}  // namespace

double worst_factor(const Spectra& spectra, const std::vector<ShiftPair>& pairs) {
  return least_damped(spectra, 0, pairs).second * least_damped(spectra, 1, pairs).second;
}

ShiftPair least_damped_pair(const Spectra& spectra, const std::vector<ShiftPair>& pairs) {
  const auto [first, first_left] = least_damped(spectra, 0, pairs);
  const auto [second, second_left] = least_damped(spectra, 1, pairs);
  const auto worst_with = [&](const ShiftPair& s) {
    std::vector<ShiftPair> more = pairs;
    more.push_back(s);
    return worst_factor(spectra, more);
  };
  if (worst_with({second, first}) <= first_left * second_left) return {second, first};
  return std::ranges::min(ShiftPair{first, first}, ShiftPair{second, second}, {}, worst_with);
}

std::vector<ShiftPair> penzl_selection(const Spectra& spectra, Index steps) {
  std::vector<ShiftPair> pairs(1);
  double least = infinity;
  for (const Complex first : spectra[0]) {
    for (const Complex second : spectra[1]) {
      if (const double factor = worst_factor(spectra, {{second, first}}); factor < least) {
        least = factor;
        pairs[0] = {second, first};
      }
    }
  }
  for (Index done = steps_of(pairs.back()); done < steps && worst_factor(spectra, pairs) > 0;
       done += steps_of(pairs.back()))
    pairs.push_back(least_damped_pair(spectra, pairs));
  return pairs;
}

}  // namespace lrme
