#include "dense/limited.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dense/decompositions.hpp"
#include "dense/logarithm.hpp"
#include "dense/sylvester.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

Matrix outer(const Matrix& F, const Matrix& M) { return symmetric_part(times_t(F * M, F)); }

SmallGramian in_bands(const Matrix& H, const Matrix& W, const Vector& signs, const Extent& extent) {
  const SylvesterOperator op{Time::continuous, {H, {}}, std::nullopt};
  const SylvesterInverse inverse(op, Route::quick);
  const SchurForm& form = inverse.first_form();
  const Matrix G = form.right * band_integral(form.triangular.A, form.left * W, extent.edges);
  if (const Gap gap = inverse.gap(); gap.width <= gap.error && !inverse.is_regular(op)) {
    fail(LRME_SINGULAR,
         "the equation of the frequency-limited Gramian is singular: the pencil (A, E) has an ",
         "undamped eigenvalue, or two that mirror each other");
  }
  const Matrix constant = outer(hcat(W, G), extent.weight(signs));
  const Matrix Y = inverse.solve(constant);
  return {G, Y + inverse.solve(op.apply(Y) + constant)};
}

// A stretch of time, with its transition matrix I + D and its Gramian Y. Stretches are joined, since a
// Lyapunov equation would be singular for an undamped model and would cancel for a short time.
struct Stretch {
  Matrix D, Y;
};

Stretch joined(const Stretch& first, const Stretch& second) {
  const Matrix transition = Matrix::identity(first.D.rows()) + first.D;
  return {first.D + second.D + first.D * second.D, first.Y + outer(transition, second.Y)};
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

// Taylor's series over a time t with |H| t <= 1/16.
Stretch instant(const Matrix& H, const Matrix& constant, double t) {
  constexpr int terms = 10;
  const Matrix Ht = t * H;
  Stretch term{Ht, t * constant};
  Stretch sum = term;
  for (int j = 2; j <= terms; ++j) {
    term = {(1.0 / j) * (Ht * term.D), (2.0 / j) * symmetric_part(Ht * term.Y)};
    sum.D += term.D;
    sum.Y += term.Y;
  }
  return sum;
}

// The step x = (I + H) inv(I - H) x + sqrt(2) inv(I - H) W u, whose Cayley transform is H.
Stretch one_step(const Matrix& H, const Matrix& W, const Matrix& weight) {
  const Matrix N = Matrix::identity(H.rows()) - H;
  return {2.0 * solve(N, H), outer(std::numbers::sqrt2 * solve(N, W), weight)};
}

Stretch until_horizon(const Matrix& H, const Matrix& W, const Matrix& weight, const Extent& extent) {
  if (extent.time == Time::discrete) return repeated(one_step(H, W, weight), extent.horizon);
  const double count =
      std::exp2(std::ceil(std::log2(std::max(16 * frobenius_norm(H) * extent.horizon, 1.0))));
  require(std::isfinite(count), "the horizon is too long for double precision; leave it out");
  return repeated(instant(H, outer(W, weight), extent.horizon / count), count);
}

}  // namespace

// G S W' + W S G' for bands, and W S W' - (W + G) S (W + G)' for a horizon.
Matrix Extent::weight(const Vector& signs) const {
  return kron(edges.empty() ? Matrix{{0, -1}, {-1, -1}} : Matrix{{0, 1}, {1, 0}}, Matrix::diagonal(signs));
}

SmallGramian limited_gramian(const Matrix& H, const Matrix& W, const Vector& signs, const Extent& extent) {
  if (!extent.edges.empty()) return in_bands(H, W, signs, extent);
  auto [D, Y] = until_horizon(H, W, Matrix::diagonal(signs), extent);
  Matrix G = D * W;
  if (!(frobenius_norm(Y) < 1e280 && frobenius_norm(G) < 1e139))
    fail(LRME_UNSTABLE, "the pencil (A, E) is not stable, and the Gramian overflows before the horizon");
  return {std::move(G), std::move(Y)};
}

}  // namespace lrme
