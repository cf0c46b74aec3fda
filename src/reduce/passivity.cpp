// By level sets, as in Boyd, Balakrishnan and Kabamba, "A bisection method for computing the H-infinity norm
// of a transfer matrix and related problems" (1989), but of a pencil, since D + D' may be singular.
#include "reduce/passivity.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "reduce/surrogate/peak.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// The least eigenvalue of (H + H*) / 2.
double least_real_part(const ComplexMatrix& H) {
  return std::ranges::min(symmetric_eigen(symmetric_part(interleaved(H))).values);
}

// The frequencies at which H + H* + 2 d I may be singular. Rounding moves such a zero off the boundary, so
// all count. The pencil is scaled to entries near 1, for a response whose peak is `gain`.
std::set<double> crossing_frequencies(const ReducedModel& model, Time time, double d, double gain) {
  const bool discrete = time == Time::discrete;
  const Index r = model.order();
  const Index m = model.D.rows();
  const double rate = discrete ? 1 : norm(model.A);
  const Matrix A = (1 / rate) * model.A;
  const Matrix B = (1 / std::sqrt(rate * gain)) * model.B;
  const Matrix C = (1 / std::sqrt(rate * gain)) * model.C;
  const Matrix state = hcat(hcat(A, Matrix(r, r)), B);
  const Matrix adjoint_state = hcat(hcat(Matrix(r, r), A.t()), C.t());
  const Matrix output =
      hcat(hcat(C, B.t()), (2 / gain) * (symmetric_part(model.D) + d * Matrix::identity(m)));
  const Matrix I = Matrix::identity(2 * r + m);
  const Matrix second = I.block(r, 0, r, I.cols());
  const Matrix left = vcat(vcat(state, discrete ? second : -adjoint_state), output);
  const Matrix right =
      vcat(vcat(I.block(0, 0, r, I.cols()), discrete ? adjoint_state : second), Matrix(m, I.cols()));
  std::set<double> crossings{0};
  for (const Complex zero : eigenvalues(left, right)) {
    if (std::isfinite(std::abs(zero)))
      crossings.insert(std::abs(discrete ? std::arg(zero) : rate * zero.imag()));
  }
  crossings.insert(discrete ? std::numbers::pi : 3 * *crossings.rbegin());
  return crossings;
}

}  // namespace

Shortage shortage_of_passivity(const ReducedModel& model, Time time) {
  constexpr int most_levels = 30;
  const GainCurve curve(model, time);
  const double rounding = 16 * epsilon * curve.ceiling();
  Shortage worst;
  const auto sample = [&](double w) {
    const double missing = -least_real_part(curve.response(w));
    if (missing > worst.size) worst = {missing, w};
  };
  sample(time == Time::discrete ? std::numbers::pi : infinity);
  for (const Peak& point : curve.samples()) sample(point.frequency);
  for (int level = 0; level < most_levels && model.order() > 0 && rounding > 0; ++level) {
    const double d = std::max(1.01 * worst.size, rounding);
    const std::set<double> crossings = crossing_frequencies(model, time, d, curve.ceiling());
    for (auto next = std::next(crossings.begin()); next != crossings.end(); ++next) {
      sample((*std::prev(next) + *next) / 2);
      sample(std::sqrt(*std::prev(next) * *next));
    }
    if (worst.size <= d) break;
  }
  return {worst.size > rounding ? 1.01 * worst.size + rounding : 0, worst.frequency};
}

// On a small circle around a pole the response is that pole's, and its phase takes every value that the pole
// allows.
std::optional<Complex> active_pole(const ReducedModel& model, double rate) {
  constexpr double radius = 1e-3;     // tuned, like the next: well above the rounding of a marginal pole
  constexpr double tolerance = 1e-4;  // of the response
  constexpr int points = 18;
  for (const Complex pole : eigenvalues(model.A)) {
    const double distance = radius * std::max(std::abs(pole), rate);
    for (int k = 0; k < points; ++k) {
      const Complex s = pole + std::polar(distance, 2 * std::numbers::pi * k / points);
      if (s.real() < distance / 10) continue;
      const std::optional<ComplexMatrix> H = unless_singular([&] { return transfer_function(model)(s); });
      if (H && least_real_part(*H) < -tolerance * frobenius_norm(*H)) return pole;
    }
  }
  return std::nullopt;
}

}  // namespace lrme
