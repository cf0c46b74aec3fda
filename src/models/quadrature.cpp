// Newton's method on P_n(cos t), as in Hale and Townsend, "Fast and accurate computation of Gauss-Legendre
// and Gauss-Jacobi quadrature nodes and weights" (2013).
#include "models/quadrature.hpp"

#include <cmath>
#include <numbers>

namespace lrme::models {
namespace {

using std::numbers::pi;

// P_n(cos t) and its derivative by t.
struct Legendre {
  double value = 0;
  double slope = 0;
};

// The exact sum of g_k g_(n-k) cos((n - 2k) t) over k = 0, ..., n, where g_k = binomial(2k, k) / 4^k.
Legendre fourier_sum(const Vector& g, double t) {
  const Index n = std::ssize(g) - 1;
  Legendre P;
  for (Index k = 0; k <= n; ++k) {
    const auto frequency = static_cast<double>(n - 2 * k);
    P.value += g[k] * g[n - k] * std::cos(frequency * t);
    P.slope -= g[k] * g[n - k] * frequency * std::sin(frequency * t);
  }
  return P;
}

// Stieltjes's asymptotic series, which reaches rounding level where n sin t is above 30.
Legendre stieltjes_series(const Vector& g, double t) {
  const auto n = static_cast<double>(g.size() - 1);
  const double first = 2 / (pi * (n + 0.5) * g.back() * std::sqrt(2 * std::sin(t)));
  Legendre P;
  double term = first;
  for (int k = 0; term > epsilon * first; ++k) {
    const double half = k + 0.5;
    const double phase = (n + half) * t - half * pi / 2;
    P.value += term * std::cos(phase);
    P.slope -= term * ((n + half) * std::sin(phase) + half * std::cos(phase) / std::tan(t));
    term *= half * half / ((k + 1) * (n + half + 1) * 2 * std::sin(t));
  }
  return P;
}

}  // namespace

Quadrature gauss_legendre(Index n) {
  Vector g(n + 1, 1);
  for (Index k = 1; k <= n; ++k) g[k] = g[k - 1] * (1 - 0.5 / static_cast<double>(k));
  const auto order = static_cast<double>(n);
  Quadrature rule{Vector(n), Vector(n)};
  for (Index i = 0; 2 * i < n; ++i) {
    double t = pi * (static_cast<double>(i) + 0.75) / (order + 0.5);
    Legendre P;
    for (int step = 0; step < 5; ++step) {
      P = order * std::sin(t) > 30 ? stieltjes_series(g, t) : fourier_sum(g, t);
      t -= P.value / P.slope;
    }
    rule.nodes[i] = std::pow(std::sin(t / 2), 2);
    rule.nodes[n - 1 - i] = 1 - rule.nodes[i];
    rule.weights[i] = rule.weights[n - 1 - i] = 1 / (P.slope * P.slope);
  }
  return rule;
}

}  // namespace lrme::models
