// All points are eigenvalues of side 0, or minus those of side 1. The inner side is the one of the smaller
// spectral radius, and gets the inside of the circle.
#include "spectrum/separation.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {
namespace {

using Points = std::vector<Complex>;

constexpr Index arnoldi_steps = 30;

// The Ritz values of inv(A + s E) times `right`, as points. Nothing if the solves fail.
std::optional<Points> ritz_points(Pencil& pencil, double s, const Operator& right, const Moebius& to_point) {
  try {
    const std::shared_ptr<ShiftedSolver> solver = pencil.factorize({1, s});
    const auto M = [&](const View& x) {
      Block y = solver->solve(right(x), Op::plain);
      if (!(norm(y) < 1e100)) fail(LRME_SINGULAR, "a shifted matrix is singular");
      return y;
    };
    Points points = ritz_values(M, random_block(pencil.layout(), 1, 11), arnoldi_steps);
    std::ranges::transform(points, points.begin(), to_point);
    return points;
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR && error.status() != LRME_DIVERGED) throw;
    return std::nullopt;
  }
}

// The outline of a spectrum, from inv(E + A / s) A for an s so large that it stands for infinity. The only
// point is infinite if an eigenvalue is as large as s.
Points outline(Pencil& pencil, double sign) {
  const PencilNorms norms = estimate_norms(pencil);
  if (norms.E == 0) return {infinity};
  const double s = -1e12 * (norms.A > 0 ? norms.A / norms.E : 1);
  const std::optional<Points> points = ritz_points(
      pencil, s, [&](const View& x) { return pencil.apply_a(x) * Matrix{{s}}; }, {sign, 0, -1 / s, 1});
  const auto is_finite_point = [&](Complex z) { return std::abs(z) < std::abs(s) / 4; };
  return points && std::ranges::all_of(*points, is_finite_point) ? *points : Points{infinity};
}

// Those nearest to a real pole. For a normal pencil they keep out of every disc around the pole that the
// spectrum keeps out of.
Points points_near(Pencil& pencil, double sign, double pole) {
  const auto E = [&](const View& x) { return pencil.apply_e(x); };
  return ritz_points(pencil, -sign * pole, E, {pole, sign, 1, 0}).value_or(Points{pole});
}

std::pair<double, double> range_of(const Points& points, const auto& measure) {
  const auto [low, high] = std::ranges::minmax(points, {}, measure);
  return {measure(low), measure(high)};
}

std::pair<double, double> moduli(const Points& points, const Moebius& map = {}) {
  return range_of(points, [&](Complex z) { return std::abs(map(z)); });
}

std::pair<double, double> real_parts(const Points& points, const Moebius& map = {}) {
  return range_of(points, [&](Complex z) { return map(z).real(); });
}

struct Spectra {
  // Whether it takes the inner points to the left and the outer ones to the right.
  [[nodiscard]] bool are_separated_by(const Moebius& map) const {
    return real_parts(inner, map).second < 0 && real_parts(outer, map).first > 0;
  }
  // Below 1 if a circle around the map's zero separates them.
  [[nodiscard]] double ratio(const Moebius& map) const {
    return moduli(inner, map).second / moduli(outer, map).first;
  }
  [[nodiscard]] double center() const {
    const auto [left, right] = real_parts(inner);
    return (left + right) / 2;
  }

  Points inner, outer;
};

// The circle that touches the imaginary axis at 0 and holds the inner points with room to spare. Near 0 its
// map is the identity or its negative, so it suits stiff spectra whose small ends no Ritz value shows.
Moebius tangent_circle(const Spectra& spectra) {
  constexpr double spare = 4;
  constexpr double widest = 1e3;  // in spectral radii; beyond, a point counts as one on the axis
  const double radius = moduli(spectra.inner).second;
  const double side = spectra.center() > 0 ? 1 : -1;
  double diameter = radius > 0 ? radius : 1;
  for (const Complex z : spectra.inner) {
    const double cosine = side * z.real() / std::abs(z);
    if (cosine > 0) diameter = std::max(diameter, std::min(std::abs(z) / cosine, widest * radius));
  }
  return {-side, 0, -side / (spare * diameter), 1};
}

// The map (w - u) / (1 - v w) of the least ratio, where the inner points fill |w| <= 1. Its zero and its pole
// are the best pair of real shifts.
Moebius best_shifts(const Spectra& spectra) {
  constexpr int half_grid = 24;  // u and v come within 1e-5 of the ends of (-1, 1)
  const double center = spectra.center();
  const Moebius centered{1, -center, 0, 1};
  const double room = moduli(spectra.outer, centered).first;
  double radius = std::max(moduli(spectra.inner, centered).second, 0.01 * std::min(std::abs(center), room));
  if (radius == 0) radius = std::isnormal(room) ? room : 1;
  Moebius best{1, -center, 0, radius};
  const Moebius to_w = best;
  double least = spectra.ratio(best);
  for (int i = -half_grid; i <= half_grid; ++i) {
    for (int j = -half_grid; j <= half_grid; ++j) {
      const Moebius map = Moebius{1, -std::tanh(i / 4.0), -std::tanh(j / 4.0), 1}.after(to_w);
      const double ratio = spectra.ratio(map);
      if (ratio >= least) continue;
      least = ratio;
      best = map;
    }
  }
  return best;
}

// The circle midway between the spectra, as `shifts` sees them. Of its two real points, the one nearer to the
// inner points goes to 0 and the other to infinity.
Moebius circle_between(const Spectra& spectra, const Moebius& shifts) {
  const double low = moduli(spectra.inner, shifts).second;
  const double high = moduli(spectra.outer, shifts).first;
  // Either may be far off, at 0 or at infinity. A factor of 100 is room enough.
  const double level = std::min(std::max(std::sqrt(low) * std::sqrt(std::min(high, 1e100)), high / 100),
                                100 * std::max(low, 1.0));
  const Moebius map = Moebius{1, -level, 1, level}.after(shifts);
  const auto distance = [&](double x) { return moduli(spectra.inner, {1, -x, 0, 1}).first; };
  return distance(-map.b / map.a) <= distance(-map.d / map.c) ? map : Moebius{0, 1, 1, 0}.after(map);
}

}  // namespace

double spectral_radius(Pencil& pencil) { return moduli(outline(pencil, 1)).second; }

std::optional<Moebius> separating_map(const Both<PencilPtr>& pencils) {
  const PhaseScope phase(Phase::shifts);
  const Both<Points> outlines{outline(*pencils[0], 1), outline(*pencils[1], -1)};
  const int inner = moduli(outlines[0]).second <= moduli(outlines[1]).second ? 0 : 1;
  const auto is_unbounded = [&](int side) { return std::isinf(moduli(outlines[side]).second); };
  if (is_unbounded(inner)) return std::nullopt;
  const auto add_near = [&](Points& points, int side, double pole) {
    if (!std::isfinite(pole)) return;
    const Points near = points_near(*pencils[side], side == 0 ? 1 : -1, pole);
    points.insert(points.end(), near.begin(), near.end());
  };
  const auto oriented = [&](const Moebius& map) { return Moebius{inner == 0 ? 1.0 : -1.0}.after(map); };

  Spectra spectra{outlines[inner], is_unbounded(1 - inner) ? Points{infinity} : Points{}};
  add_near(spectra.outer, 1 - inner, spectra.center());
  if (!is_unbounded(1 - inner) && spectra.are_separated_by(oriented({}))) return std::nullopt;
  const Moebius tangent = tangent_circle(spectra);
  if (spectra.are_separated_by(tangent)) return oriented(tangent);

  // Where the spectra are close, the ends of each are found from poles at the ends of the other. Each round
  // resolves a gap about 1000 times as narrow.
  constexpr int most_rounds = 4;
  Moebius shifts = best_shifts(spectra);
  double gap_before = 0.2;
  for (int round = 0; round < most_rounds; ++round) {
    const double gap = 1 - spectra.ratio(shifts);
    if (!(gap > 0 && gap < gap_before / 2)) break;
    gap_before = gap;
    const Moebius back{shifts.d, -shifts.b, -shifts.c, shifts.a};
    const double low = moduli(spectra.inner, shifts).second;
    const double high = moduli(spectra.outer, shifts).first;
    for (const double end : {-1, 1}) {
      add_near(spectra.inner, inner, back(end * (2 * high - low)).real());
      add_near(spectra.outer, 1 - inner, back(end * (2 * low - high)).real());
    }
    shifts = best_shifts(spectra);
  }
  if (spectra.ratio(shifts) < 1) return oriented(circle_between(spectra, shifts));
  // The shifts can cope with a few outliers, but not with infinity.
  return is_unbounded(1 - inner) ? std::optional(oriented(tangent)) : std::nullopt;
}

}  // namespace lrme
