// Shifts that minimise the largest damping factor on Ritz values from both ends of the spectrum.
//
// The heuristic of Penzl, "A cyclic low-rank Smith method for large sparse Lyapunov equations" (2000), starts
// with the value that damps the others best, and keeps adding the one that is damped least. Here Arnoldi's
// process starts from a random vector.
//
// The single shift is that of Benner and Fassbender, "On the numerical solution of large-scale sparse
// discrete-time Riccati equations" (2009), equation (32). Here it is real, and serves continuous time too.
#include <algorithm>
#include <cmath>

#include "shifts/cyclic.hpp"

namespace lrme {
namespace {

// The value that the shifts damp least, and its factor.
std::pair<Complex, double> least_damped(const std::vector<Complex>& values,
                                        const std::vector<Complex>& shifts) {
  const auto left = [&](Complex value) {
    double factor = 1;
    for (const Complex shift : shifts) factor *= std::abs(damping(value, shift));
    return factor;
  };
  const Complex worst = std::ranges::max(values, {}, left);
  return {worst, left(worst)};
}

// The largest factor has one minimum in log |s|, so a ternary search finds it. In discrete time the shift 0,
// which is -1 here, goes with it.
std::vector<Complex> best_real_shift(const std::vector<Complex>& values, Time time) {
  const auto cycle = [&](double logarithm) {
    const Complex s = -std::exp(logarithm);
    return time == Time::discrete ? std::vector<Complex>{-1, s} : std::vector{s};
  };
  const auto worst = [&](double logarithm) { return least_damped(values, cycle(logarithm)).second; };
  const auto [smallest, largest] = std::ranges::minmax(values, {}, [](Complex z) { return std::abs(z); });
  double low = std::log(std::abs(smallest));
  double high = std::log(std::abs(largest));
  while (high - low > tuning::single_shift_accuracy) {
    const double third = (high - low) / 3;
    if (worst(low + third) < worst(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return cycle((low + high) / 2);
}

}  // namespace

std::vector<Complex> penzl_selection(const std::vector<Complex>& candidates, Index steps) {
  std::vector<Complex> shifts{std::ranges::min(
      candidates, {}, [&](Complex shift) { return least_damped(candidates, {shift}).second; })};
  for (Index done = steps_of(shifts.back()); done < steps; done += steps_of(shifts.back())) {
    const auto [value, factor] = least_damped(candidates, shifts);
    if (factor == 0) break;
    shifts.push_back(value);
  }
  return shifts;
}

StrategyPtr penzl_shifts(const ShiftSettings& settings) {
  return cyclic([settings](const ResidualEquation& equation) {
    return penzl_selection(outer_ritz_values(equation, settings),
                           settings.count > 0 ? settings.count : tuning::penzl_steps);
  });
}

StrategyPtr single_shift(const ShiftSettings& settings) {
  return cyclic([settings](const ResidualEquation& equation) {
    return best_real_shift(outer_ritz_values(equation, settings), equation.pencil->traits().time);
  });
}

}  // namespace lrme
