#include "shifts/poles.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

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

// Points on its edges, a tenth of their distance from the origin apart, or a quarter of an edge.
std::vector<Complex> boundary(const std::vector<Complex>& hull) {
  std::vector<Complex> points = hull;
  for (std::size_t i = 1; i < hull.size(); ++i) {
    const Complex edge = hull[i - 1] - hull[i];
    for (double t = 0; t < 1 && edge != 0.0;) {
      points.push_back(hull[i] + t * edge);
      t += std::min(0.25, 0.1 * std::abs(points.back()) / std::abs(edge));
    }
  }
  return points;
}

}  // namespace

// The determinant of the residual at s is the product of (s - pole) over that of (s + value). A pole that has
// no Ritz values yet is taken to have them at its own place, as in ADI.
std::optional<Complex> adaptive_pole(std::span<const Complex> ritz_values, std::span<const Pole> poles,
                                     bool real) {
  std::vector<Complex> values;
  std::vector<Complex> upper;
  for (const Complex value : ritz_values) {
    if (!std::isnormal(std::abs(value))) continue;
    values.emplace_back(shift_for(value).real(), value.imag());
    upper.push_back(real ? -std::abs(value) : shift_for(value));
  }
  if (values.empty()) return std::nullopt;
  const auto log_residual = [&](Complex s) {
    double sum = 0;
    for (const Complex value : values) sum -= std::log(std::norm(s + value));
    for (const auto& [shift, columns, dimension] : poles) {
      double factor = std::norm((s - shift) * (s - std::conj(shift)));
      if (dimension > std::ssize(ritz_values)) factor /= std::norm((s + shift) * (s + std::conj(shift)));
      sum += static_cast<double>(std::max<Index>(columns, 1)) / 2 * std::log(factor);
    }
    return sum;
  };
  const std::vector<Complex> points = boundary(upper_hull(upper));
  Vector heights(points.size());
  std::ranges::transform(points, heights.begin(), log_residual);
  const Complex best = points[std::ranges::max_element(heights) - heights.begin()];
  // A nearly real pair would cost a complex factorisation for nothing.
  return best.imag() < -0.1 * best.real() ? -std::abs(best) : shift_for(best);
}

}  // namespace lrme
