#include "dense/equations/limited.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dense/decompositions.hpp"
#include "dense/equations/stretch.hpp"
#include "dense/equations/sylvester.hpp"
#include "dense/logarithm.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

Matrix outer(const Matrix& F, const Matrix& M) { return symmetric_part(times_t(F * M, F)); }

// Whether two eigenvalues add up to so much less than their distance from the bands that the Lyapunov
// equation would divide rounding errors by it. A rigid-body mode does that by itself.
bool is_nearly_singular(const std::vector<Complex>& values, const Vector& edges) {
  return std::ranges::any_of(values, [&](Complex value) {
    const Complex upper(value.real(), std::abs(value.imag()));
    double distance = infinity;
    for (std::size_t i = 0; i < edges.size(); i += 2)
      distance =
          std::min(distance, std::abs(upper - Complex(0, std::clamp(upper.imag(), edges[i], edges[i + 1]))));
    return std::ranges::any_of(values,
                               [&](Complex other) { return std::abs(value + other) < 1e-5 * distance; });
  });
}

// The upper right block of the resolvent of [H C; 0 -H'] is minus the Gramian's integrand for the constant
// term C. This takes many times the work of a Lyapunov equation.
Matrix by_block_integral(const Matrix& H, const Matrix& C, const Vector& edges) {
  const Index k = H.rows();
  const double ratio = frobenius_norm(C) / (frobenius_norm(H) + edges.front());
  const double scale = std::isnormal(ratio) ? ratio : 1;
  Matrix K = block_diagonal(H, -H.t());
  K.set_block(0, k, (1 / scale) * C);
  return -scale * band_integral(K, vcat(Matrix(k, k), Matrix::identity(k)), edges).block(0, 0, k, k);
}

SmallGramian in_bands(const Matrix& H, const Matrix& W, const Vector& signs, const Interval& interval) {
  const SylvesterOperator op{Time::continuous, {H, {}}, std::nullopt};
  const SylvesterInverse inverse(op, SchurAlgorithm::standard);
  const SchurForm& form = inverse.first_form();
  const Matrix& S = form.triangular.A;
  const Matrix w = form.left * W;
  const Matrix G = form.right * band_integral(S, w, interval.edges);
  if (is_nearly_singular(form.values, interval.edges))
    return {G, outer(form.right, by_block_integral(S, outer(w, Matrix::diagonal(signs)), interval.edges))};
  const Matrix constant = outer(hcat(W, G), interval.weight(signs));
  const Matrix Y = inverse.solve(constant);
  return {G, Y + inverse.solve(op.apply(Y) + constant)};
}

// For a whole, positive count, by doubling.
Stretch repeated(Stretch unit, double count) {
  for (; std::fmod(count, 2) == 0; count /= 2) unit = joined(unit, unit);
  Stretch total = unit;
  while ((count = std::floor(count / 2)) > 0) {
    unit = joined(unit, unit);
    if (std::fmod(count, 2) == 1) total = joined(total, unit);
  }
  return total;
}

// The step x = (I + H) inv(I - H) x + sqrt(2) inv(I - H) W u, whose Cayley transform is H.
Stretch one_step(const Matrix& H, const Matrix& W, const Matrix& weight) {
  const Matrix N = Matrix::identity(H.rows()) - H;
  return {2.0 * solve(N, H), outer(std::numbers::sqrt2 * solve(N, W), weight)};
}

Stretch until_horizon(const Matrix& H, const Matrix& W, const Matrix& weight, const Interval& interval) {
  if (interval.time == Time::discrete) return repeated(one_step(H, W, weight), interval.horizon);
  const double count = instants_in(H, {}, {}, interval.horizon);
  require(std::isfinite(count), "the horizon is too long for double precision; leave it out");
  return repeated(instant(H, {}, outer(W, weight), interval.horizon / count), count);
}

}  // namespace

// G S W' + W S G' for bands, and W S W' - (W + G) S (W + G)' for a horizon.
Matrix Interval::weight(const Vector& signs) const {
  return kron(edges.empty() ? Matrix{{0, -1}, {-1, -1}} : Matrix{{0, 1}, {1, 0}}, Matrix::diagonal(signs));
}

void require_no_overflow(double response) {
  if (!(response < 1e139))
    fail(LRME_UNSTABLE, "the pencil (A, E) is not stable, and the Gramian overflows before the horizon");
}

SmallGramian limited_gramian(const Matrix& H, const Matrix& W, const Vector& signs,
                             const Interval& interval) {
  if (!interval.edges.empty()) return in_bands(H, W, signs, interval);
  Stretch whole = until_horizon(H, W, Matrix::diagonal(signs), interval);
  Matrix G = whole.D * W;
  require_no_overflow(frobenius_norm(G) + std::sqrt(frobenius_norm(whole.Y)));
  return {std::move(G), std::move(whole.Y)};
}

}  // namespace lrme
