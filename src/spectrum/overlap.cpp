#include "spectrum/overlap.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "spectrum/ritz.hpp"

namespace lrme {
namespace {

// The Ritz pairs nearest to z. The shift lies beside it, since z may be an eigenvalue.
std::vector<RitzPair> pairs_at(Pencil& pencil, Complex z, const View& x) {
  constexpr Index dimension = 12;
  return ritz_pairs_near(pencil, {-z.real() - 1e-7 * std::abs(z), std::abs(z.imag())}, x, dimension);
}

// The two sides take turns to find the eigenvalue nearest to minus the other's.
std::optional<Overlap> close_in(const Both<PencilPtr>& pencils, const Both<Block>& x, int side, Complex z) {
  constexpr int turns = 8;
  Overlap overlap;
  Both<double> errors{infinity, infinity};
  for (int turn = 0; turn < turns; ++turn, side = 1 - side) {
    const std::vector<RitzPair> pairs = pairs_at(*pencils[side], z, x[side]);
    if (pairs.empty()) return std::nullopt;
    const RitzPair nearest = std::ranges::min(
        pairs, {}, [&](const RitzPair& pair) { return std::abs(pair.value - z) + pair.error(); });
    overlap.values[side] = nearest.value;
    errors[side] = nearest.error();
    z = -std::conj(nearest.value);
  }
  overlap.values[1] = std::conj(overlap.values[1]);
  double rounding = 0;
  for (const PencilPtr& pencil : pencils) {
    const PencilNorms norms = estimate_norms(*pencil);
    rounding += 100 * epsilon * norms.A / norms.E;
  }
  const double distance = std::abs(overlap.values[0] + overlap.values[1]) + errors[0] + errors[1];
  overlap.exact = distance <= rounding + 1e-12 * std::abs(z);
  if (!overlap.exact && distance > 1e-3 * std::abs(z)) return std::nullopt;
  return overlap;
}

}  // namespace

std::optional<Overlap> find_overlap(const Both<PencilPtr>& pencils, const Both<View>& W) {
  const PhaseScope phase(Phase::verify);
  if (!std::isnormal(product_norm(W[0], W[1]))) return std::nullopt;
  const Both<Block> leading = minimal_pair(W[0], W[1]);
  if (leading[0].cols() == 0) return std::nullopt;
  const Both<Block> x{orthonormalize(leading[0].columns(0, 1)), orthonormalize(leading[1].columns(0, 1))};
  std::optional<Overlap> found;
  for (const int side : both_sides) {
    const auto search = [&]() -> std::optional<Overlap> {
      // The start is the best known eigenvalue of those that make up x.
      const std::vector<RitzPair> pairs =
          pairs_at(*pencils[side], ritz_pairs(*pencils[side], x[side]).at(0).value, x[side]);
      if (pairs.empty()) return std::nullopt;
      return close_in(pencils, x, 1 - side, -std::conj(std::ranges::min(pairs, {}, &RitzPair::error).value));
    };
    const std::optional<Overlap> overlap = unless_singular(search).value_or(std::nullopt);
    if (overlap && overlap->exact) return overlap;
    if (overlap) found = overlap;
  }
  return found;
}

}  // namespace lrme
