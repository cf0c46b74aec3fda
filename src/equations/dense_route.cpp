#include "dense/equations.hpp"
#include "equations/residual.hpp"
#include "equations/routes.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

Matrix dense_solution(const Problem& problem) {
  const auto [A, E] = to_dense(*problem.pencil);
  const Matrix F = gather(problem.F);
  const Matrix W = symmetric_part(times_t(F * problem.Q, F));
  if (!problem.is_riccati) return (problem.is_discrete ? dense_stein : dense_lyapunov)(A, E, W);
  const auto dense_riccati = problem.is_discrete ? dense_dare : dense_care;
  return dense_riccati(A.t(), E.t(), gather(problem.B), W, problem.R, gather(problem.S));
}

}  // namespace

Solution solve_densely(const Problem& problem, const Options& options) {
  const PhaseScope phase(Phase::dense);
  Factor X(problem.layout(), dense_solution(problem));
  Run run{"dense"};
  Block K;
  const auto verify = [&](const Factor& factor) {
    K = problem.feedback(factor.times(problem.B));
    run.accuracy = measure(problem, factor, K, K.columns(0, 0), options.tol);
  };
  verify(X);
  if (options.feedback_only) return {run, std::nullopt, std::move(K), true};

  // Compression rounds every entry anew, which a solution on the edge of the tolerance cannot afford.
  if (options.compress != "never" && run.accuracy.residual < options.tol / 10) {
    Factor smaller(problem.layout());
    smaller.add(X.Z, X.signs);
    compress(smaller, sensitivity(problem, K), options.tol / 100 * problem.constant_norm);
    verify(smaller);
    if (run.accuracy.residual <= options.tol) return {run, std::move(smaller), std::move(K), true};
    verify(X);
  }
  return {run, std::move(X), std::move(K), true};
}

}  // namespace lrme
