#include "solve/symmetric/dense.hpp"

#include <algorithm>

#include "dense/decompositions.hpp"
#include "dense/equations/solvers.hpp"
#include "dense/estimates.hpp"
#include "equations/residual.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "solve/driver.hpp"
#include "solve/symmetric/error.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// Tuned. Between these sizes doubling is faster than a Schur form. Above the last, it is slower than the
// diagonal form of a symmetric pencil.
constexpr Index least_size_to_double = 8;
constexpr Index largest_size_to_double = 1000;
constexpr Index largest_symmetric_size_to_double = 64;
// Tuned. Up to this size the whole residual costs less than a search for its largest direction.
constexpr Index largest_whole_residual = 48;
// Tuned. Up to this size a compression takes longer than the solve, to free a few kilobytes.
constexpr Index largest_uncompressed = 64;

Matrix dense_gramian(const Problem& problem, const Matrix& A, const Matrix& E, const Matrix& W,
                     Matrix* error) {
  const Index largest =
      problem.pencil->traits().symmetric ? largest_symmetric_size_to_double : largest_size_to_double;
  if (error != nullptr && A.rows() >= least_size_to_double && A.rows() <= largest) {
    SignedFactor factor{gather(problem.constant.W), problem.constant.signs};
    if (auto X = dense_by_doubling(problem.time, A, E, W, std::move(factor), *error)) return std::move(*X);
  }
  return (problem.is_discrete() ? dense_stein : dense_lyapunov)(A, E, W, error);
}

// In the basis V, or in the problem's own if V is empty. The first columns of a V span F and S.
Matrix dense_solution(const Problem& problem, Matrix* error, const Matrix& V = {}, double R_factor = 1) {
  const auto rotated = [&](const Matrix& M) { return V.empty() || M.empty() ? M : t_times(V, M); };
  const auto leading = [&](const Block& X) {
    Matrix M = rotated(gather(X));
    const Index k = problem.F.cols() + problem.S.cols();
    if (k < V.rows()) M.set_block(k, 0, Matrix(M.rows() - k, M.cols()));
    return M;
  };
  const auto [A, E] = to_dense(*problem.pencil);
  const Matrix F = leading(problem.F);
  const Matrix W = symmetric_part(times_t(F * problem.Q, F));
  if (!problem.is_riccati) return dense_gramian(problem, A, E, W, error);
  const auto dense_riccati = problem.is_discrete() ? dense_dare : dense_care;
  return dense_riccati(rotated(rotated(A).t()), rotated(rotated(E).t()), rotated(gather(problem.B)), W,
                       R_factor * problem.R, leading(problem.S), error);
}

// With definite weights, the price of the inputs has no say in whether there is a solution.
bool is_solvable_at_a_price(const Problem& problem, double R_factor) {
  try {
    return problem.has_definite_weights() && is_finite(dense_solution(problem, nullptr, {}, R_factor));
  } catch (const Error& error) {
    if (error.status() != LRME_NO_SOLUTION) throw;
    return false;
  }
}

// With cheap control and fewer outputs than inputs, the rounding errors of F Q F' outweigh R where the
// outputs see nothing. In a basis that begins with F there are none. In discrete time they come back in R +
// B'X B.
Factor dense_factor(const Problem& problem, Matrix& correction) {
  const Index n = problem.layout().global;
  try {
    return {problem.layout(), dense_solution(problem, &correction)};
  } catch (const Error& error) {
    if (error.status() != LRME_NO_SOLUTION || problem.F.cols() >= std::min(n, problem.B.cols())) throw;
    if (problem.is_discrete()) {
      const Matrix BF = inner(problem.B, problem.F);
      const double gain = norm(problem.R_inverse * times_t(BF * problem.Q, BF));
      if (gain < 1e12 && !is_solvable_at_a_price(problem, std::max(gain, 1e6))) throw;
      fail(LRME_SINGULAR, "control is so cheap that R is lost in the rounding errors of R + B'X B; raise R");
    }
  }
  const Matrix V = qr(hcat(gather(join({problem.F, problem.S})), Matrix(n, n))).Q;
  const auto [F, signs] = signed_factor(dense_solution(problem, &correction, V));
  correction = times_t(V * correction, V);
  Factor X(problem.layout());
  X.add(scatter(problem.layout(), V * F), signs);
  return X;
}

// Whether every direction is too large to be dropped.
bool is_incompressible(const Factor& X, double tol) {
  const Matrix gram = inner(X.Z, X.Z);
  return is_above(gram, budget::droppable_share(tol) * trace(gram));
}

Factor positive_columns(const Factor& X) {
  Factor part(X.Z.layout());
  for (Index j = 0; j < X.rank(); ++j) {
    if (X.signs[j] > 0) part.add(X.Z.columns(j, 1), {1});
  }
  return part;
}

}  // namespace

Solution solve_densely(const Problem& problem, const SolveSettings& settings) {
  const PhaseScope phase(Phase::dense);
  Matrix correction;
  Factor found;
  try {
    found = dense_factor(problem, correction);
  } catch (const Unreachable& mode) {
    refuse_unreachable(mode.eigenvalue, problem.is_filter);
  }
  return finish_densely(problem, settings, std::move(found), correction);
}

Solution finish_densely(const Problem& problem, const SolveSettings& settings, Factor found,
                        const Matrix& correction) {
  const double tol = settings.limits.tol;
  const Operator change = [&](const View& x) { return scatter(problem.layout(), correction * gather(x)); };
  const Index n = problem.layout().global;
  const Block directions = n <= largest_whole_residual ? scatter(problem.layout(), Matrix::identity(n))
                                                       : Block(problem.layout(), 0);
  const auto measured = [&](Factor X) {
    const Block XB = X.times(problem.B);
    Block K = problem.feedback(XB);
    Run run{.method = "dense",
            .accuracy = measure(problem, X, K, directions, tol),
            .closed_loop = problem.is_riccati ? ClosedLoop::verified : ClosedLoop::none,
            .is_direct = true};
    Accuracy& accuracy = run.accuracy;
    accuracy.error = (accuracy.scaled_residual <= tol ? accuracy.scaled_residual : 0) + epsilon +
                     relative_change(problem, change, frobenius_norm(correction), accuracy.solution_norm, K,
                                     problem.weight(XB));
    return Solution{run, std::move(X), std::move(K), copy(XB)};
  };
  Solution whole = measured(std::move(found));

  // Definite weights give a semidefinite X, whose negative columns are rounding errors.
  if (!settings.feedback_only && !whole.X->is_semidefinite() && problem.has_definite_weights()) {
    const double residual = whole.run.accuracy.residual;
    Solution part = measured(positive_columns(*whole.X));
    if (part.run.accuracy.residual <= (residual <= tol ? tol : 4 * residual)) whole = std::move(part);
  }
  SolveSettings finishing = settings;
  if (settings.compress == Compression::automatic &&
      (n <= largest_uncompressed || is_incompressible(*whole.X, tol)))
    finishing.compress = Compression::never;
  return finish_direct<Solution>(
      std::move(whole), finishing, [&](const Solution& solution, double tolerance) {
        Factor smaller = copy(*solution.X);
        compress(smaller, sensitivity(problem, solution.K, budget::droppable_share(tol)),
                 tolerance * problem.constant_norm);
        return measured(std::move(smaller));
      });
}

}  // namespace lrme
