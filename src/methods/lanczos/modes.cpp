#include "methods/lanczos/modes.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"

namespace lrme {

Matrix Modes::damping() const {
  const Matrix L = real(dampers);
  Matrix D = symmetric_part(times_t(scale_columns(L, signs), L));
  for (Index j = 0; j < count(); ++j) D(j, j) += rayleigh(stiffness[j]);
  return D;
}

// The dampers enter by the formula of Sherman, Morrison and Woodbury.
ComplexMatrix Modes::displacement(Complex s, ComplexMatrix forces) const {
  ComplexMatrix moved = dampers;
  for (Index j = 0; j < count(); ++j) {
    const Complex p = stiffness[j] + s * (s + rayleigh(stiffness[j]));
    const Complex compliance = std::conj(p) / std::norm(p);
    for (Index c = 0; c < forces.cols(); ++c) forces(j, c) *= compliance;
    for (Index c = 0; c < moved.cols(); ++c) moved(j, c) *= compliance;
  }
  if (signs.empty()) return forces;
  const ComplexMatrix Lt = dampers.t();
  ComplexMatrix loop = Lt * moved;
  for (Index c = 0; c < loop.rows(); ++c) loop(c, c) += signs[c] / s;
  return forces - moved * solve(loop, Lt * forces);
}

double Modes::residual(Complex s, const ComplexMatrix& q) const {
  return std::abs(mass_factor(s)) * frobenius_norm(coupling * q);
}

// Without dampers the quotient is 1 + beta s + m(s) t for some t = x* M x / x* G x in [0, 1 / pole]. That
// segment lies in the upper half plane, and dampers only move a point further up.
double Modes::least_stiffness(Complex s) const {
  const Complex a = 1.0 + beta * s;
  const Complex m = mass_factor(s);
  return std::abs(a + m * std::clamp(-(a * std::conj(m)).real() / std::norm(m), 0.0, 1 / pole));
}

std::vector<Complex> Modes::poles() const {
  const Index k = count();
  if (!signs.empty())
    return eigenvalues(
        vcat(hcat(Matrix(k, k), Matrix::identity(k)), hcat(-Matrix::diagonal(stiffness), -damping())));
  std::vector<Complex> values;
  for (const double square : stiffness) {
    const double half = rayleigh(square) / 2;
    values.push_back(-half + std::sqrt(Complex(half * half - square)));
  }
  return values;
}

// From far below the slowest elastic pole to far above the fastest, in steps of half the distance to the
// nearest one.
Vector Modes::frequencies() const {
  constexpr double beyond = 100;
  const double first = count() > rigid ? stiffness[rigid] : pole;
  const double last = count() > rigid ? std::ranges::max(stiffness) : pole;
  const std::vector<Complex> values = poles();
  const double highest = beyond * std::max(std::sqrt(last), rayleigh(last));
  Vector samples{std::min(std::sqrt(first), first / rayleigh(first)) / beyond};
  while (samples.back() < highest) {
    const double w = samples.back();
    double squared_distance = w * w / 4;
    for (const Complex value : values)
      squared_distance = std::min(squared_distance, std::norm(value - Complex(0, w)));
    samples.push_back(w + std::max(std::sqrt(squared_distance) / 2, 16 * epsilon * w));
  }
  return samples;
}

}  // namespace lrme
