#include <algorithm>

#include "dense/decompositions.hpp"
#include "dense/equations/infinite.hpp"
#include "dense/equations/solvers.hpp"
#include "dense/equations/two_spectra.hpp"
#include "dense/schur.hpp"
#include "equations/pair_residual.hpp"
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
  PairSolution solution = finished(problem, settings, "dense", {problem.layouts(), problem.sign * X});
  if (problem.is_riccati) solution.run.closed_loop = compare_closed_loops(problem, solution.K);
  // Where the residual misses, the error is at least what one more step of refinement would change. The
  // adjoint iteration may have failed on the very model that has brought the solve here.
  Accuracy& accuracy = solution.run.accuracy;
  if (!problem.is_riccati && accuracy.scaled_residual > settings.limits.tol &&
      std::isfinite(accuracy.scaled_residual)) {
    const ResidualOperator R = residual_operator(problem, solution.K);
    const Matrix residual = gather(R.at([&](const View& x) { return solution.X->times(0, x); })(
        scatter(problem.layouts()[1], Matrix::identity(X.cols()))));
    const std::optional<Matrix> correction = unless_singular([&, &A0 = A0, &E0 = E0, &A1 = A1, &E1 = E1] {
      return dense_sylvester(A0, E0, A1.t(), E1.t(), residual);
    });
    accuracy.error =
        correction ? std::max(accuracy.error, frobenius_norm(*correction) / frobenius_norm(X)) : infinity;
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
  PairSolution solution = finished(problem, settings, "sparse-dense", std::move(X));
  // Each solve is backward stable, so a large residual means that one was singular to working precision.
  if (!(solution.run.accuracy.scaled_residual <= 1e-3) && (singular_e || inverts_safely(dense.E)))
    refuse_overlap(problem, overlap);
  return solution;
}

}  // namespace lrme
