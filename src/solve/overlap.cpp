#include "solve/overlap.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "solve/stability.hpp"

namespace lrme {
namespace {

// The Ritz pairs on a small Krylov space of x for inv(A - z E) E.
std::vector<RitzPair> ritz_pairs_near(Pencil& pencil, Complex z, const View& x) {
  constexpr int steps = 8;
  const Shift shift{1, {-z.real() - 1e-7 * std::abs(z), std::abs(z.imag())}};
  const std::shared_ptr<ShiftedSolver> solver = pencil.factorize(shift);
  Block Q(pencil.layout(), 0);
  Block latest = copy(x);
  for (int step = 0; step < steps && latest.cols() > 0; ++step) {
    latest = solve_real(*solver, shift, pencil.apply_e(latest.columns(0, 1)));
    for (int pass = 0; pass < 2; ++pass) add_product(latest, Q, -inner(Q, latest));
    latest = orthonormalize(latest);
    Q = orthonormalize(join({Q, latest}));
  }
  return ritz_pairs(pencil, Q);
}

double error_of(const RitzPair& pair) { return pair.residual / pair.E_length; }

// The two sides take turns to find the eigenvalue nearest to minus the other's.
std::optional<Overlap> close_in(const Both<PencilPtr>& pencils, const Both<Block>& x, int side, Complex z) {
  constexpr int turns = 8;
  Overlap overlap;
  Both<double> errors{infinity, infinity};
  for (int turn = 0; turn < turns; ++turn, side = 1 - side) {
    const std::vector<RitzPair> pairs = ritz_pairs_near(*pencils[side], z, x[side]);
    if (pairs.empty()) return std::nullopt;
    const RitzPair nearest = std::ranges::min(
        pairs, {}, [&](const RitzPair& pair) { return std::abs(pair.value - z) + error_of(pair); });
    overlap.values[side] = nearest.value;
    errors[side] = error_of(nearest);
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
    try {
      // The start is the best known eigenvalue of those that make up x.
      const std::vector<RitzPair> pairs =
          ritz_pairs_near(*pencils[side], ritz_pairs(*pencils[side], x[side]).at(0).value, x[side]);
      if (pairs.empty()) continue;
      const Complex start = std::ranges::min(pairs, {}, error_of).value;
      const std::optional<Overlap> overlap = close_in(pencils, x, 1 - side, -std::conj(start));
      if (overlap && overlap->exact) return overlap;
      if (overlap) found = overlap;
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR) throw;
    }
  }
  return found;
}

void refuse(const PairProblem& problem, const Overlap& overlap) {
  const auto [first, second] = overlap.values;
  fail(LRME_SINGULAR, "the spectra overlap: the eigenvalue ", problem.sign * first,
       " of (A, E) and the eigenvalue ", problem.sign * second, " of (A2, E2) add up to ",
       overlap.exact ? "zero, to working precision"
                     : text("only ", std::abs(first + second), ", and no shifts separate them"));
}

}  // namespace lrme
