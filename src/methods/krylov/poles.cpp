#include "methods/krylov/poles.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <set>
#include <utility>
#include <vector>

#include "methods/tuning.hpp"
#include "shifts/strategy.hpp"

namespace lrme {
namespace {

// The corners of the upper half of the convex hull, from left to right.
std::vector<Complex> upper_hull(std::vector<Complex> points) {
  std::ranges::sort(points, {}, [](Complex z) { return std::pair(z.real(), z.imag()); });
  std::vector<Complex> hull{points.front().real()};
  points.emplace_back(points.back().real());
  for (const Complex z : points) {
    while (hull.size() > 1 &&
           (std::conj(hull.back() - hull[hull.size() - 2]) * (z - hull.back())).imag() >= 0)
      hull.pop_back();
    hull.push_back(z);
  }
  return hull;
}

// Points on its edges, closer together near the origin.
std::vector<Complex> boundary(const std::vector<Complex>& hull) {
  std::vector<Complex> points = hull;
  for (std::size_t i = 1; i < hull.size(); ++i) {
    const Complex edge = hull[i - 1] - hull[i];
    for (double t = 0; t < 1 && edge != 0.0;) {
      points.push_back(hull[i] + t * edge);
      t += std::min(tuning::edge_spacing, tuning::hull_spacing * std::abs(points.back()) / std::abs(edge));
    }
  }
  return points;
}

// The determinant of the residual at s is the product of (s - pole) over that of (s + value); this is the
// logarithm of its square. A pole that came after the space had the dimension `known` has no Ritz values yet,
// and is taken to have them at its own place, as in ADI.
double log_residual(Complex s, std::span<const Complex> values, std::span<const KrylovPole> poles,
                    Index known) {
  double sum = 0;
  for (const Complex value : values) sum -= std::log(std::norm(s + value));
  for (const auto& [shift, columns, dimension] : poles) {
    double factor = std::norm((s - shift) * (s - std::conj(shift)));
    if (dimension > known) factor /= std::norm((s + shift) * (s + std::conj(shift)));
    sum += static_cast<double>(std::max<Index>(columns, 1)) / 2 * std::log(factor);
  }
  return sum;
}

// The stretches of the bands between their edges and the poles.
std::vector<std::pair<double, double>> gaps_of(std::span<const double> edges,
                                               std::span<const KrylovPole> poles) {
  std::vector<std::pair<double, double>> gaps;
  for (std::size_t i = 0; i < edges.size(); i += 2) {
    std::set<double> knots{edges[i], edges[i + 1]};
    for (const KrylovPole& pole : poles) knots.insert(std::clamp(pole.shift.imag(), edges[i], edges[i + 1]));
    for (auto knot = knots.begin(); std::next(knot) != knots.end(); ++knot)
      gaps.emplace_back(*knot, *std::next(knot));
  }
  return gaps;
}

// The ends of a gap, the resonances in it, and points on a logarithmic scale. Far below and far above the
// Ritz values nothing changes any more.
Vector samples_between(double low, double high, std::span<const Complex> values) {
  constexpr int count = tuning::band_samples;
  const auto [least, most] = std::ranges::minmax(values, {}, [](Complex z) { return std::abs(z); });
  const double to = std::isinf(high) ? tuning::above_ritz_values * std::max(low, std::abs(most)) : high;
  const double from = std::max(low, std::min(to, std::abs(least)) / tuning::below_ritz_values);
  Vector samples{low, to};
  for (int j = 1; j < count; ++j)
    samples.push_back(from * std::pow(to / from, static_cast<double>(j) / count));
  for (const Complex value : values) {
    if (value.imag() > low && value.imag() < high) samples.push_back(value.imag());
  }
  return samples;
}

double middle_of(double low, double high) {
  if (std::isinf(high)) return low > 0 ? 2 * low : 1;
  return low > 0 ? std::sqrt(low) * std::sqrt(high) : high / 2;
}

}  // namespace

std::optional<Complex> adaptive_pole(std::span<const Complex> ritz_values, std::span<const KrylovPole> poles,
                                     bool real) {
  std::vector<Complex> values;
  std::vector<Complex> upper;
  for (const Complex value : ritz_values) {
    if (!std::isnormal(std::abs(value))) continue;
    values.emplace_back(shift_for(value).real(), value.imag());
    upper.push_back(real ? -std::abs(value) : shift_for(value));
  }
  if (values.empty()) return std::nullopt;
  const std::vector<Complex> points = boundary(upper_hull(upper));
  Vector heights(points.size());
  std::ranges::transform(points, heights.begin(),
                         [&](Complex s) { return log_residual(s, values, poles, std::ssize(ritz_values)); });
  const Complex best = points[std::ranges::max_element(heights) - heights.begin()];
  // A nearly real pair would cost a complex factorisation for nothing.
  return best.imag() < -tuning::nearly_real_pole * best.real() ? -std::abs(best) : shift_for(best);
}

std::vector<Complex> poles_in_bands(std::span<const Complex> ritz_values, std::span<const KrylovPole> poles,
                                    std::span<const double> edges) {
  std::vector<Complex> chosen;
  if (ritz_values.empty()) {
    for (const auto& [low, high] : gaps_of(edges, poles)) chosen.emplace_back(0, middle_of(low, high));
    return chosen;
  }
  std::vector<std::pair<double, double>> peaks;  // height and frequency
  for (const auto& [low, high] : gaps_of(edges, poles)) {
    std::pair peak(-infinity, middle_of(low, high));
    for (const double w : samples_between(low, high, ritz_values)) {
      const double height = log_residual({0, w}, ritz_values, poles, std::numeric_limits<Index>::max());
      if (height > peak.first) peak = {height, w};
    }
    peaks.push_back(peak);
  }
  std::ranges::sort(peaks, std::greater());
  Index width = 2;
  for (const KrylovPole& pole : poles) width = std::max(width, pole.columns);
  const double far_better =
      static_cast<double>(width) * std::log(tuning::far_better_served);  // in each direction
  for (const auto& [height, w] : peaks) {
    if (height >= peaks.front().first - far_better) chosen.emplace_back(0, w);
  }
  return chosen;
}

}  // namespace lrme
