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
std::vector<UnstableMode> modes_near(Pencil& pencil, Complex center, const Block& start) {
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
  std::vector<UnstableMode> modes;
  if (Q.cols() == 0) return modes;
  for (const RitzPair& pair : ritz_pairs(pencil, Q)) {
    const double blur = rounding / pair.E_length;
    const bool accurate = pair.residual <= 1e-10 * std::abs(pair.value) * pair.E_length + 10 * rounding;
    if (accurate && pair.value.real() >= -blur) {
      modes.push_back({pair.value, pair.value.real() <= blur, orthonormalize(Q * pair.coordinates)});
    }
  }
  std::ranges::sort(modes, {}, [](const UnstableMode& mode) { return -mode.value.real(); });
  return modes;
}

std::vector<UnstableMode> find_finite_modes(const PencilPtr& pencil, const View& W) {
  const Block w = orthonormalize(W * symmetric_eigen(inner(W, W)).vectors.columns(0, 1));
  const std::vector<Complex> cached = cached_shifts(*pencil);
  const Complex s = cached.empty() ? fallback_shift(*pencil, w) : cached.front();
  const auto search = [&]() -> std::vector<UnstableMode> {
    const Block x = orthonormalize(solve_real(*pencil->factorize({1, s}), {1, s}, w));
    for (const Complex center : suspects(*pencil, s, x)) {
      std::vector<UnstableMode> modes = modes_near(*pencil, center, copy(x.columns(0, 1)));
      if (!modes.empty()) return modes;
    }
    return {};
  };
  return unless_singular(search).value_or(std::vector<UnstableMode>{});
}

}  // namespace

std::vector<UnstableMode> find_unstable_modes(const PencilPtr& pencil, const View& W) {
  if (W.cols == 0) return {};  // a residual at rounding level may have no factor
  const PhaseScope phase(Phase::verify);
  std::vector<UnstableMode> modes = find_finite_modes(pencil, W);
  const PencilPtr opposite = pencil->opposite();
  if (!modes.empty() || !opposite) return modes;
  modes = find_finite_modes(opposite, W);
  for (UnstableMode& mode : modes) mode.value = mode.value == 0.0 ? infinity : std::conj(1.0 / mode.value);
  return modes;
}

bool recurs(const PencilPtr& pencil, const UnstableMode& mode) {
  if (mode.on_axis || std::isinf(std::abs(mode.value))) return true;
  Block start = copy(mode.U.columns(0, 1));
  const Block noise = random_block(pencil->layout(), 1, 6);
  add(start, 1e-3 / norm(noise), noise);
  return std::ranges::any_of(find_unstable_modes(pencil, pencil->apply_e(start)),
                             [&](const UnstableMode& other) {
                               return std::abs(other.value - mode.value) <= 0.01 * std::abs(mode.value);
                             });
}

}  // namespace lrme
