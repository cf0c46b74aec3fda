#include "solve/two_sided/discs.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/cayley.hpp"
#include "runtime/ledger.hpp"
#include "spectrum/separation.hpp"

namespace lrme {
namespace {

double cosine_between(const View& x, const View& y) { return inner(x, y)(0, 0) / norm(x) / norm(y); }

// The radii cost a factorisation each. They are not sought without an E2, nor where both spectra seem to lie
// in one half plane, unless A2 is a multiple of the identity.
bool may_be_discrete(const PairProblem& problem) {
  constexpr double one_sided = 0.3;  // tuned: the cosine between A x and E x, for a random x
  if (problem.shared || problem.pencils[1]->traits().identity_e) return false;
  Both<double> cosines{};
  for (const int side : both_sides) {
    const Pencil& pencil = *problem.pencils[side];
    const Block x = random_block(pencil.layout(), 1, 5);
    const Block Ax = pencil.apply_a(x);
    if (side == 1 && std::abs(cosine_between(Ax, x)) > 1 - 1e-9) return true;
    cosines[side] = cosine_between(Ax, pencil.apply_e(x));
  }
  return !(std::max(cosines[0], cosines[1]) < -one_sided);
}

// Tuned. Ritz values may be this many times the spectral radius of a pencil that is far from normal.
constexpr double rough_radius = 1.25;

// The c nearest to 1 that takes both radii to their geometric mean, or well inside the circle. Near the
// circle a small difference says nothing, and both pencils may well be stable as they are.
double balancing_factor(const Both<double>& radii) {
  constexpr double well_inside = 0.5;
  constexpr double near_circle = 0.97;  // tuned
  const double wanted = std::max(std::sqrt(radii[0] * radii[1]), well_inside);
  const double larger = std::max(radii[0], radii[1]);
  if (larger <= wanted || (wanted > near_circle && larger < std::min(wanted, 1.0) / near_circle)) return 1;
  return radii[0] > radii[1] ? radii[0] / wanted : wanted / radii[1];
}

}  // namespace

std::optional<PairProblem> in_cayley_form(const PairProblem& problem) {
  const PhaseScope phase(Phase::shifts);
  const bool discrete = problem.time == Time::discrete;
  if (problem.is_riccati || problem.singular_e[0] || !(discrete || may_be_discrete(problem)))
    return std::nullopt;
  const Both<Moebius> exchange{Moebius{}, Moebius{0, 1, -1, 0}};
  const Both<PencilPtr> plants{
      problem.pencils[0],
      discrete ? problem.models[1].pencil : std::make_shared<MoebiusPencil>(problem.pencils[1], exchange[1])};
  const double first = spectral_radius(*plants[0]);
  const Both<double> radii{first, problem.shared ? first : spectral_radius(*plants[1])};
  if (!(radii[0] * radii[1] < rough_radius * rough_radius)) return std::nullopt;
  const double c = problem.shared ? 1 : balancing_factor(radii);

  PairProblem form;
  form.time = problem.time;
  form.models = problem.models;
  form.shared = problem.shared;
  form.sign = problem.sign;
  form.constant_norm = problem.constant_norm;
  form.units = problem.units;
  for (const int side : both_sides) {
    const double factor = side == 0 ? 1 / c : c;
    form.pencils[side] =
        cayley(c == 1 ? plants[side] : std::make_shared<MoebiusPencil>(plants[side], Moebius{factor}));
    const Moebius to_plant{1, 1, -factor, factor};
    form.users_eigenvalues[side] = discrete ? to_plant : exchange[side].after(to_plant);
    form.F[side] = copy(problem.F[side]);
    form.B[side] = copy(problem.B[side]);
    form.constant[side] = copy(problem.constant[side]);
  }
  return form;
}

}  // namespace lrme
