// No single shift shows the rightmost poles. Those nearest to 0 are the first guess. They are moved out of
// the way, and the pencil is shifted until the last wanted one would lie on the boundary of stability. The
// check of stability then either shows that no pole lies further right, or finds some.
#include <algorithm>
#include <cmath>

#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/cayley.hpp"
#include "pencil/moebius.hpp"
#include "solve/poles/poles.hpp"
#include "solve/stability.hpp"
#include "spectrum/nearest.hpp"

namespace lrme {
namespace {

// A - (A Q - value E Q) Q' has this eigenvalue on the invariant subspace Q, and keeps its others.
PencilPtr with_moved_poles(const PencilPtr& pencil, const Block& Q, double value) {
  Block U = pencil->apply_a(Q);
  add(U, -value, pencil->apply_e(Q));
  return minus_low_rank(pencil, U, Q);
}

// Each complex pole with its conjugate.
std::vector<Pole> in_pairs(std::vector<Pole> poles) {
  std::erase_if(poles, [](const Pole& pole) { return pole.value.imag() < 0; });
  for (std::size_t i = 0, count = poles.size(); i < count; ++i) {
    if (poles[i].value.imag() > 0) poles.push_back(conjugate(poles[i]));
  }
  return poles;
}

}  // namespace

Poles rightmost_poles(const PencilPtr& pencil, const Operator& finite, const PoleRequest& request) {
  constexpr Index spare = 10;   // tuned: they keep the rest of the spectrum away from the boundary
  constexpr double tie = 1e-8;  // a pole must be this much further right to count
  const bool discrete = request.time == Time::discrete;
  const Layout& layout = pencil->layout();
  PoleRequest first = request;
  first.rightmost = false;
  first.target = discrete ? 1 : 0;
  if (!discrete && is_definite(*pencil)) return nearest_poles(*pencil, finite, first);

  first.count = std::min(2 * request.count + spare, layout.global);
  Poles start = nearest_poles(*pencil, finite, first);
  bool is_complete =
      start.is_complete && (std::ssize(start.list) < first.count || first.count == layout.global);
  const bool is_sound = start.residual() <= std::sqrt(epsilon);
  std::vector<Pole> known = in_pairs(std::move(start.list));
  Block Q = span_of(layout, known);
  const PoleCheck check(*pencil);

  for (Index round = 0; !is_complete && is_sound && round < request.max_steps; ++round) {
    std::vector<Complex> values(known.size());
    std::ranges::transform(known, values.begin(), &Pole::value);
    if (std::ssize(values) < request.count) break;
    const Complex last = values[request.choose(values).back()];
    const double size = std::abs(std::ranges::max(values, {}, [](Complex value) { return std::abs(value); }));
    const double boundary = -request.remoteness(last) + tie * size;
    const PencilPtr rest = with_moved_poles(pencil, Q, discrete ? 0 : boundary - size);
    const PencilPtr shifted = std::make_shared<MoebiusPencil>(
        rest, discrete ? Moebius{1, 0, 0, boundary} : Moebius{1, -boundary, 0, 1});
    const StabilityCheck verdict =
        check_stability(discrete ? cayley(shifted) : shifted, random_block(layout, 1, 4), request.max_steps);
    is_complete = verdict.stable;

    std::vector<Pole> found;
    for (const Mode& mode : verdict.modes) {
      const Complex value = discrete ? boundary * to_disc(mode.value) : boundary + mode.value;
      Q = orthonormalize(join({Q, mode.U}));
      Pole pole = check.on_span(Q, {value.real(), std::abs(value.imag())});
      found.push_back(finite ? check.measured(pole.value, finite(pole.vector)) : std::move(pole));
    }
    check.refine(found, request.tol);
    const auto is_doubtful = [](const Pole& pole) { return pole.residual > std::sqrt(epsilon); };
    const bool may_go_on = std::erase_if(found, is_doubtful) == 0 && !found.empty();
    for (Pole& pole : in_pairs(std::move(found))) known.push_back(std::move(pole));
    if (!may_go_on) break;
  }
  return {request.choose(std::move(known)), is_complete};
}

}  // namespace lrme
