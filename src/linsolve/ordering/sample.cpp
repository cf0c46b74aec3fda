#include "linsolve/ordering/sample.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "linsolve/cost_model.hpp"
#include "linsolve/ordering/ordering.hpp"
#include "lowrank/halo.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// Tuned on cube, heat, fdm and stokes3d: the larger piece has this share of the unknowns, within these
// bounds, and the smaller one an eighth of that.
constexpr Index unknowns_per_sampled = 16;
constexpr Index least_sample = 2500;
constexpr Index most_sample = 32000;
constexpr Index pieces_apart = 8;
// Tuned: a little above the powers 4 / 3 and 2 that a mesh in three dimensions tends to.
constexpr double steepest_entries = 1.45;
constexpr double steepest_updates = 2.2;
// Derived: between the pieces the radius doubles in three dimensions, and grows by 2.8 in two. A heuristic:
// up to the second size the whole analysis of a flat mesh is cheap, so its pieces are not ordered and count
// no fill.
constexpr double flat_growth = 2.5;
constexpr Index most_flat_unsampled = 500000;

// The unknowns that a breadth-first search reaches first.
struct Piece {
  MergedPencil pattern;
  double radius = 0;  // the levels of the search
};

// The search starts at an unknown that is unlikely to lie on a boundary.
Piece compact_piece(const Csr& A, const Layout& layout, Index size, bool symmetric) {
  std::vector<int> place(layout.local, -1);
  std::vector<Index> reached;
  const auto reach = [&](Index i) {
    if (place[i] >= 0 || std::ssize(reached) == size) return;
    place[i] = static_cast<int>(reached.size());
    reached.push_back(i);
  };
  MergedPencil piece;
  piece.symmetric = symmetric;
  double radius = 0;
  auto seed = static_cast<Index>(static_cast<double>(layout.local) / std::numbers::phi);
  for (Index next = 0, level_end = 0; next < size; ++next) {
    while (next == std::ssize(reached)) reach(seed++ % layout.local);
    if (next == level_end) {
      level_end = std::ssize(reached);
      ++radius;
    }
    for (Index k = A.starts[reached[next]]; k < A.starts[reached[next] + 1]; ++k) {
      if (!owns(layout, A.columns[k])) continue;
      const Index j = A.columns[k] - layout.first;
      reach(j);
      if (place[j] >= 0) piece.columns.push_back(place[j]);
    }
    std::sort(piece.columns.begin() + piece.entries(), piece.columns.end());
    piece.starts.push_back(static_cast<int>(piece.columns.size()));
  }
  return {std::move(piece), radius};
}

// The entries and the multiplications of a factorisation, and the radius. Each grows like a power of the
// size, which the two pieces show.
std::array<double, 3> extrapolated(const Csr& A, const Layout& layout, bool symmetric) {
  const Index size =
      std::min(std::clamp(layout.global / unknowns_per_sampled, least_sample, most_sample), layout.local);
  if (size < least_sample / 2) return {};
  const Piece small = compact_piece(A, layout, size / pieces_apart, symmetric);
  const Piece large = compact_piece(A, layout, size, symmetric);
  const auto extrapolate = [&](double from, double to, double least, double most) {
    const double power = std::log((to + 1) / (from + 1)) / std::log(pieces_apart);
    return to * std::pow(static_cast<double>(layout.global) / static_cast<double>(size),
                         std::clamp(power, least, most));
  };
  const double radius = extrapolate(small.radius, large.radius, 0, 1);
  if (large.radius >= flat_growth * small.radius && layout.global < most_flat_unsampled)
    return {0, 0, radius};
  const Elimination from = expected_from_dissection(small.pattern);
  const Elimination to = expected_from_dissection(large.pattern);
  return {extrapolate(from.entries, to.entries, 1, steepest_entries),
          extrapolate(from.updates, to.updates, 1, steepest_updates), radius};
}

}  // namespace

std::optional<DirectForecast> forecast_direct_solves(const SparseMatrices& matrices) {
  const Layout& layout = matrices.layout;
  if (layout.global < 4 * least_sample) return std::nullopt;
  const Csr& fullest = matrices.A->entries() >= matrices.E->entries() ? *matrices.A : *matrices.E;
  const auto [own_entries, own_updates, own_radius] = extrapolated(fullest, layout, matrices.symmetric);
  const double entries = layout.communicator.max(own_entries);
  const double updates = layout.communicator.max(own_updates);
  const auto n = static_cast<double>(layout.global);
  const double sides = matrices.symmetric ? 1 : 2;
  // Tuned on the multifrontal solver's own predictions.
  const auto cost = [&](double parts) {
    const double bytes = sizeof(double) * parts * (sides * entries + 4 * n);
    return ShiftCost{.factorize = 3e-7 * n + nominal_seconds(sides * parts * parts * updates, 12 * bytes),
                     .solve = 5e-8 * n + 2e-9 * parts * entries,
                     .solve_column = 5e-9 * n + 1e-10 * parts * parts * entries,
                     .bytes = bytes};
  };
  const auto edges = static_cast<double>(layout.communicator.total(fullest.entries()));
  const auto [per_vertex, per_edge] = cost_model::level_dissection_seconds;
  return DirectForecast{cost(1), cost(2), 2 * (per_vertex * n + per_edge * edges),
                        layout.communicator.max(own_radius)};
}

}  // namespace lrme
