#include "spectrum/overlap.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "spectrum/ritz.hpp"

namespace lrme {
namespace {

constexpr double three_digits = 1e-3;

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
    const bool has_settled =
        turn > 1 && std::abs(nearest.value - overlap.values[side]) <= 1e-14 * std::abs(z);
    overlap.values[side] = nearest.value;
    errors[side] = nearest.error();
    if (has_settled) break;
    z = -std::conj(nearest.value);
  }
  overlap.values[1] = std::conj(overlap.values[1]);
  double rounding = 0;
  for (const PencilPtr& pencil : pencils) {
    const PencilNorms norms = estimate_norms(*pencil);
    if (norms.E > 0) rounding += 100 * epsilon * norms.A / norms.E;
  }
  const double distance = std::abs(overlap.values[0] + overlap.values[1]) + errors[0] + errors[1];
  overlap.exact = distance <= rounding + 1e-12 * std::abs(z);
  if (!overlap.exact && distance > three_digits * std::abs(z)) return std::nullopt;
  return overlap;
}

// The best known eigenvalues of those that make up x.
std::vector<Complex> eigenvalues_in(Pencil& pencil, const Block& x) {
  constexpr std::size_t most = 3;
  const std::vector<RitzPair> mean = ritz_pairs(pencil, x);
  if (mean.empty()) return {};
  std::vector<RitzPair> pairs = pairs_at(pencil, mean.front().value, x);
  std::ranges::sort(pairs, {}, &RitzPair::error);
  std::vector<Complex> values;
  for (const RitzPair& pair : pairs) {
    if (values.empty() || (values.size() < most && pair.error() <= three_digits * std::abs(pair.value)))
      values.push_back(pair.value);
  }
  return values;
}

}  // namespace

std::optional<Overlap> find_overlap(const Both<PencilPtr>& pencils, const Both<View>& W) {
  const PhaseScope phase(Phase::verify);
  const Both<Block> starts{random_block(W[0].layout, 1, 12), random_block(W[1].layout, 1, 12)};
  // A shift that has met an eigenvalue may have made one factor overflow, so each is examined alone.
  std::optional<Overlap> found;
  for (const int side : both_sides) {
    const double length = norm(W[side]);
    if (!std::isnormal(length)) continue;
    const Block scaled = W[side] * ((1 / length) * Matrix::identity(W[side].cols));
    const Block x = orthonormalize(scaled * symmetric_eigen(inner(scaled, scaled)).vectors.columns(0, 1));
    const auto suspects = unless_singular([&] { return eigenvalues_in(*pencils[side], x); });
    std::vector<Complex> values = suspects.value_or(std::vector<Complex>{});
    // A shift lies at an eigenvalue of the other side, and where that overlaps, at minus one of this side.
    constexpr std::size_t last_shifts = 3;
    std::vector<Shift> cached = pencils[side]->cached_shifts();
    cached.resize(std::min(cached.size(), last_shifts));
    for (const Shift shift : cached) {
      if (shift.a == 1.0) values.emplace_back(-shift.e.real(), std::abs(shift.e.imag()));
    }
    for (const Complex value : values) {
      const auto search = [&] { return close_in(pencils, starts, 1 - side, -std::conj(value)); };
      const std::optional<Overlap> overlap = unless_singular(search).value_or(std::nullopt);
      if (overlap && overlap->exact) return overlap;
      if (overlap) found = overlap;
    }
  }
  return found;
}

}  // namespace lrme
