#include "spectrum/unstable_modes.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "spectrum/arnoldi.hpp"
#include "spectrum/ritz.hpp"

namespace lrme {
namespace {

// A few eigenvalues near which to look, from a small Krylov space of x for the last shift: the one that is
// approximated best, and those that seem unstable.
std::vector<Complex> suspects(Pencil& pencil, Complex s, const View& x) {
  constexpr Index dimension = 12;
  std::vector<RitzPair> pairs = ritz_pairs_near(pencil, s, x, dimension);
  std::ranges::sort(pairs, {}, &RitzPair::error);
  std::vector<Complex> values;
  for (const RitzPair& pair : pairs) {
    if (values.size() < 2 && pair.value.real() >= 0) values.push_back(pair.value);
  }
  if (!pairs.empty() && pairs.front().value.real() < 0) values.push_back(pairs.front().value);
  return values;
}

// The unstable ones among the eigenvalues near `center`, by shift-and-invert.
std::vector<Mode> modes_near(Pencil& pencil, Complex center, const Block& start) {
  const PencilNorms norms = estimate_norms(pencil);
  // Either matrix of a Cayley pencil has the rounding errors of both.
  const double rounding =
      100 * epsilon * (pencil.traits().time == Time::discrete ? norms.A + norms.E : norms.A);
  const double offset = 0.01 * std::abs(center.real()) + 1e-5 * std::abs(center) + 1e4 * rounding / norms.E;
  const Complex s(-std::abs(center.real()) - offset, center.imag());
  const ShiftInvert invert(pencil, s);
  const Operator inverse = [&](const View& x) { return copy(invert(x).columns(0, 1)); };

  Basis span(pencil.layout());
  for (const Eigenpair& pair : dominant_eigenpairs(inverse, inverse(start), 6, 100)) {
    span.append(invert(pair.vector));
  }
  const Block Q = orthonormalize(span);
  std::vector<Mode> modes;
  if (Q.cols() == 0) return modes;
  for (const RitzPair& pair : ritz_pairs(pencil, Q)) {
    const double blur = rounding / pair.E_length;
    const bool accurate = pair.residual <= 1e-10 * std::abs(pair.value) * pair.E_length + 10 * rounding;
    if (!accurate || pair.value.real() < -blur) continue;
    Mode mode{pair.value, Standing::unstable, orthonormalize(Q * pair.coordinates)};
    if (pair.value.real() <= blur) {
      mode = examine(pencil, mode.value, mode.U).value_or(Mode{mode.value, Standing::unclear, copy(mode.U)});
      // The inverse iteration may have gone to a neighbour.
      const auto is_same = [&](const Mode& other) { return norm(inner(other.U, mode.U)) > 1 - 1e-12; };
      if (std::ranges::any_of(modes, is_same)) continue;
    }
    if (mode.standing != Standing::stable) modes.push_back(std::move(mode));
  }
  std::ranges::sort(modes, {}, [](const Mode& mode) { return -mode.value.real(); });
  return modes;
}

// The last shifts may be those that have met a mode and are singular, so the last resort lies well beside
// zero.
std::vector<Mode> find_finite_modes(const PencilPtr& pencil, const View& W) {
  const Block w = orthonormalize(W * symmetric_eigen(inner(W, W)).vectors.columns(0, 1));
  if (w.cols() == 0) return {};
  const auto search = [&](Complex s) -> std::vector<Mode> {
    const Block x = orthonormalize(solve_real(*pencil->factorize({1, s}), {1, s}, w));
    if (x.cols() == 0) return {};  // the solve has overflowed, or cancelled to zero
    for (const Complex center : suspects(*pencil, s, x)) {
      std::vector<Mode> modes = modes_near(*pencil, center, copy(x.columns(0, 1)));
      if (!modes.empty()) return modes;
    }
    return {};
  };
  const std::vector<Complex> cached = cached_shifts(*pencil);
  if (auto modes = unless_singular(
          [&] { return search(cached.empty() ? fallback_shift(*pencil, w) : cached.front()); }))
    return std::move(*modes);
  const PencilNorms norms = estimate_norms(*pencil);
  return unless_singular([&] { return search(-1e-7 * norms.A / norms.E); }).value_or(std::vector<Mode>{});
}

}  // namespace

std::vector<Mode> find_unstable_modes(const PencilPtr& pencil, const View& W) {
  if (W.cols == 0) return {};  // a residual at rounding level may have no factor
  const PhaseScope phase(Phase::verify);
  std::vector<Mode> modes = find_finite_modes(pencil, W);
  const PencilPtr opposite = pencil->opposite();
  if (!modes.empty() || !opposite) return modes;
  modes = find_finite_modes(opposite, W);
  for (Mode& mode : modes) mode.value = mode.value == 0.0 ? infinity : std::conj(1.0 / mode.value);
  return modes;
}

bool is_confirmed(Pencil& pencil, const Mode& mode) {
  if (mode.standing != Standing::unstable) return mode.standing == Standing::marginal;
  if (mode.left.cols() > 0) return true;
  // The eigenvalue -1 of a discrete pencil, and those near it, are examined where they are small.
  const PencilPtr opposite = std::abs(mode.value) > 1 ? pencil.opposite() : nullptr;
  const std::optional<Mode> examined = opposite ? examine(*opposite, std::conj(1.0 / mode.value), mode.U)
                                                : examine(pencil, mode.value, mode.U);
  return examined && (examined->standing == Standing::unstable || examined->standing == Standing::marginal);
}

}  // namespace lrme
