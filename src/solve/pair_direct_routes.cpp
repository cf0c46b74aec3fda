#include <algorithm>

#include "dense/decompositions.hpp"
#include "dense/equations/solvers.hpp"
#include "dense/schur.hpp"
#include "equations/pair_residual.hpp"
#include "methods/sparse_dense.hpp"
#include "runtime/ledger.hpp"
#include "solve/pair_routes.hpp"

namespace lrme {
namespace {

PairSolution verified(const PairProblem& problem, const Options& options, const char* method, FactorPair X) {
  PairSolution solution{Run{method}, std::move(X)};
  solution.K = problem.feedbacks(*solution.X);
  solution.run.accuracy = measure(problem, *solution.X, solution.K, options.tol);
  if (options.feedback_only) solution.X.reset();
  return solution;
}

// Compression rounds every entry anew, which a solution on the edge of the tolerance cannot afford.
PairSolution compressed(const PairProblem& problem, const Options& options, const char* method,
                        FactorPair X) {
  PairSolution whole = verified(problem, options, method, std::move(X));
  if (!whole.X || options.compress == "never" || whole.run.accuracy.residual >= options.tol / 10)
    return whole;
  FactorPair smaller(problem.layouts());
  smaller.add(whole.X->Z[0], whole.X->Z[1]);
  shrink(problem, smaller, {whole.K[0], whole.K[1]}, options.tol / 100);
  PairSolution solution = verified(problem, options, method, std::move(smaller));
  return std::move(solution.run.accuracy.residual <= options.tol ? solution : whole);
}

// Verified if a vertical line has the spectrum of one closed loop to its left, and minus the other's to its
// right.
ClosedLoop compare_closed_loops(const PairProblem& problem, const Both<Block>& K) {
  double sum = 0;
  double radius = 0;
  for (const int side : both_sides) {
    const auto [A, E] = to_dense(*problem.closed_loop(side, K[side]));
    const std::vector<Complex> values = eigenvalues(divide(E, A));
    sum += std::ranges::max(values, {}, [](Complex value) { return value.real(); }).real();
    radius += std::abs(std::ranges::max(values, {}, [](Complex value) { return std::abs(value); }));
  }
  if (sum < 0) return ClosedLoop::verified;
  // In the critical case the spectra touch, and rounding moves them by its square root.
  return sum <= 1e-5 * radius ? ClosedLoop::unverified : ClosedLoop::wrong;
}

}  // namespace

PairSolution solve_densely(const PairProblem& problem, const Options& options) {
  const PhaseScope phase(Phase::dense);
  // With the user's own signs, for the eigenvalues in a message.
  const auto [A0, E0] = to_dense(*problem.pencils[0]);
  const auto [A1, E1] = to_dense(*problem.pencils[1]);
  const Matrix W = times_t(gather(problem.F[0]), gather(problem.F[1]));
  const Matrix X = dense_nare(problem.sign * A0, E0, problem.sign * A1.t(), E1.t(), gather(problem.B[1]),
                              gather(problem.B[0]), W);
  PairSolution solution = compressed(problem, options, "dense", {problem.layouts(), problem.sign * X});
  if (problem.is_riccati) solution.closed_loop = compare_closed_loops(problem, solution.K);
  return solution;
}

PairSolution solve_sparse_dense(const PairProblem& problem, const Options& options) {
  const PhaseScope phase(Phase::update);
  const int small = problem.size(0) < problem.size(1) ? 0 : 1;
  const int large = 1 - small;
  const DensePencil dense = to_dense(*problem.pencils[small]);
  require_invertible(dense.E, small == 0 ? "E" : "E2");
  auto [Z, Y, closest, singular] =
      solve_sparse_dense(*problem.pencils[large], problem.F[large], dense, gather(problem.F[small]));
  const Overlap overlap{{small == 0 ? closest : -closest, small == 0 ? -closest : closest}, true};
  if (singular) refuse(problem, overlap);

  FactorPair X(problem.layouts());
  X.Z[large] = std::move(Z);
  X.Z[small].append(scatter(problem.layouts()[small], Y));
  PairSolution solution = compressed(problem, options, "sparse-dense", std::move(X));
  // Each solve is backward stable, so a large residual means that one was singular to working precision.
  if (!(solution.run.accuracy.residual <= 1e-3) && inverts_safely(dense.E)) refuse(problem, overlap);
  return solution;
}

}  // namespace lrme
