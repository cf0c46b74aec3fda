#include <algorithm>

#include "dense/decompositions.hpp"
#include "dense/equations/infinite.hpp"
#include "dense/equations/solvers.hpp"
#include "dense/equations/two_spectra.hpp"
#include "dense/schur.hpp"
#include "equations/pair_residual.hpp"
#include "lowrank/products.hpp"
#include "methods/sparse_dense.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "solve/driver.hpp"
#include "solve/two_sided/error.hpp"
#include "solve/two_sided/routes.hpp"
#include "system/inverse.hpp"

namespace lrme {
namespace {

PairSolution finished(const PairProblem& problem, const SolveSettings& settings, const char* method,
                      FactorPair whole) {
  const auto measured = [&](FactorPair X) {
    Both<Block> K = problem.feedbacks(X);
    Run run{.method = method, .accuracy = measure(problem, X, K, settings.limits.tol), .is_direct = true};
    estimate_error(run.accuracy, problem, X, K, settings.limits.tol, 0);
    return PairSolution{run, std::move(X), std::move(K)};
  };
  return finish_direct<PairSolution>(measured(std::move(whole)), settings,
                                     [&](const PairSolution& solution, double tolerance) {
                                       FactorPair smaller(problem.layouts());
                                       smaller.add(solution.X->Z[0], solution.X->Z[1]);
                                       shrink(problem, smaller, {solution.K[0], solution.K[1]}, tolerance);
                                       return measured(std::move(smaller));
                                     });
}

Block identity_on(const Layout& layout) { return scatter(layout, Matrix::identity(layout.global)); }

// With side 1, its transpose.
Block whole_residual(const PairProblem& problem, const PairSolution& solution, int side) {
  const Operator X = [&](const View& x) { return solution.X->times(side, x); };
  return residual_operator(problem, solution.K).at(X, side)(identity_on(problem.layouts()[1 - side]));
}

// A direct route leaves errors in proportion to the largest entries of the scaled X, but in the user's units
// the small ones may count most. Iterative refinement makes those accurate too. `solve` takes a constant term
// with the rows of `side`, and gives the solution in the same form.
PairSolution refined(const PairProblem& problem, const SolveSettings& settings, const char* method,
                     FactorPair X, int side, const std::function<std::optional<Block>(const Block&)>& solve) {
  constexpr int most_steps = 6;
  const auto factors = [&](const Block& whole) {
    FactorPair pair(problem.layouts());
    pair.Z[side].append(whole);
    pair.Z[1 - side].append(identity_on(problem.layouts()[1 - side]));
    return pair;
  };
  const auto users_norm = [&](const Block& whole) {
    FactorPair pair = factors(whole);
    return product_norm(problem.models[0].lift(std::move(pair.Z[0])),
                        problem.models[1].lift(std::move(pair.Z[1])));
  };
  const double tol = settings.limits.tol;
  PairSolution first = finished(problem, settings, method, std::move(X));
  std::optional<PairSolution> better;
  for (int step = 0; step < most_steps && problem.units && !problem.is_riccati; ++step) {
    PairSolution& last = better ? *better : first;
    Accuracy& accuracy = last.run.accuracy;
    if (accuracy.residual <= tol || !std::isfinite(accuracy.residual)) break;
    const std::optional<Block> correction = solve(whole_residual(problem, last, side));
    if (!correction) break;
    Block sum = last.X->times(side, identity_on(problem.layouts()[1 - side]));
    add(sum, 1, *correction);
    accuracy.error = std::max(accuracy.error, users_norm(*correction) / users_norm(sum));
    PairSolution next = finished(problem, settings, method, factors(sum));
    if (!(next.run.accuracy.residual < accuracy.residual / 2)) break;
    better = std::move(next);
  }
  // In a stiff equation whose residual misses in both sets of units, a smaller one does not show a smaller
  // error.
  const bool has_gained =
      better && std::min(better->run.accuracy.residual, better->run.accuracy.scaled_residual) <= tol;
  return std::move(has_gained ? *better : first);
}

// Verified if a vertical line has the spectrum of one closed loop to its left, and minus the other's to its
// right.
ClosedLoop compare_closed_loops(const PairProblem& problem, const Both<Block>& K) {
  double sum = 0;
  double radius = 0;
  for (const int side : both_sides) {
    const auto [A, E] = to_dense(*problem.closed_loop(side, K[side]));
    const std::vector<Complex> values = finite_eigenvalues({A, E});
    if (values.empty()) return ClosedLoop::verified;
    sum += std::ranges::max(values, {}, [](Complex value) { return value.real(); }).real();
    radius += std::abs(std::ranges::max(values, {}, [](Complex value) { return std::abs(value); }));
  }
  if (sum < 0) return ClosedLoop::verified;
  // In the critical case the spectra touch, and rounding moves them by its square root.
  return sum <= 1e-5 * radius ? ClosedLoop::unverified : ClosedLoop::wrong;
}

}  // namespace

PairSolution solve_densely(const PairProblem& problem, const SolveSettings& settings) {
  const PhaseScope phase(Phase::dense);
  // With the user's own signs, for the eigenvalues in a message.
  const auto [A0, E0] = to_dense(*problem.pencils[0]);
  const auto [A1, E1] = to_dense(*problem.pencils[1]);
  if (is_singular(E0) && is_singular(E1)) refuse_overlap(problem, {{infinity, infinity}, true});
  const Matrix W = times_t(gather(problem.F[0]), gather(problem.F[1]));
  Matrix X;
  try {
    X = dense_nare(problem.sign * A0, E0, problem.sign * A1.t(), E1.t(), gather(problem.B[1]),
                   gather(problem.B[0]), W);
  } catch (const SpectraMeet& meeting) {
    if (problem.time == Time::continuous) throw;
    refuse_overlap(problem, {meeting.values, true});
  }
  const auto solve = [&, &A0 = A0, &E0 = E0, &A1 = A1, &E1 = E1](const Block& constant) {
    return unless_singular([&] {
      return scatter(constant.layout(), dense_sylvester(A0, E0, A1.t(), E1.t(), gather(constant)));
    });
  };
  PairSolution solution =
      refined(problem, settings, "dense", {problem.layouts(), problem.sign * X}, 0, solve);
  if (problem.is_riccati) solution.run.closed_loop = compare_closed_loops(problem, solution.K);
  // Where the residual misses, the error is at least what one more step of refinement would change. The
  // adjoint iteration may have failed on the very model that has brought the solve here.
  Accuracy& accuracy = solution.run.accuracy;
  if (!problem.is_riccati && accuracy.scaled_residual > settings.limits.tol &&
      std::isfinite(accuracy.scaled_residual)) {
    const std::optional<Block> correction = solve(whole_residual(problem, solution, 0));
    accuracy.error = correction
                         ? std::max(accuracy.error, frobenius_norm(gather(*correction)) / frobenius_norm(X))
                         : infinity;
  }
  return solution;
}

PairSolution solve_sparse_dense(const PairProblem& problem, const SolveSettings& settings) {
  const PhaseScope phase(Phase::update);
  const int small = problem.size(0) < problem.size(1) ? 0 : 1;
  const int large = 1 - small;
  const DensePencil dense = to_dense(*problem.pencils[small]);
  require_regular({dense.A, dense.E}, small == 0 ? "(A, E)" : "(A2, E2)");
  const bool singular_e = is_singular(dense.E);
  if (singular_e && has_singular_e(*problem.pencils[large]))
    refuse_overlap(problem, {{infinity, infinity}, true});
  auto [Z, Y, closest, singular] =
      solve_sparse_dense(*problem.pencils[large], problem.F[large], dense, gather(problem.F[small]));
  const Overlap overlap{{small == 0 ? closest : -closest, small == 0 ? -closest : closest}, true};
  if (singular) refuse_overlap(problem, overlap);

  FactorPair X(problem.layouts());
  X.Z[large] = std::move(Z);
  X.Z[small].append(scatter(problem.layouts()[small], Y));
  const auto solve = [&](const Block& constant) -> std::optional<Block> {
    const SparseDenseSolution part =
        solve_sparse_dense(*problem.pencils[large], constant, dense, Matrix::identity(constant.cols()));
    return part.singular ? std::nullopt : std::optional(part.Z * part.Y.t());
  };
  PairSolution solution = refined(problem, settings, "sparse-dense", std::move(X), large, solve);
  // Each solve is backward stable, so a residual that is large in both sets of units means that one was
  // singular to working precision.
  const Accuracy& accuracy = solution.run.accuracy;
  if (!(std::min(accuracy.scaled_residual, accuracy.residual) <= 1e-3) &&
      (singular_e || inverts_safely(dense.E)))
    refuse_overlap(problem, overlap);
  return solution;
}

}  // namespace lrme
