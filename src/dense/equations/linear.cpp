// The Lyapunov, Stein and Sylvester equations of equations.hpp.
#include "dense/equations/doubling.hpp"
#include "dense/equations/infinite.hpp"
#include "dense/equations/iterate.hpp"
#include "dense/equations/solvers.hpp"
#include "dense/equations/sylvester.hpp"
#include "dense/equations/two_spectra.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

DenseIterate evaluate(const SylvesterOperator& op, const Matrix& W, Matrix X) {
  Matrix residual = op.apply(X) + W;
  const double rounding = op.rounding(X) + 4 * epsilon * frobenius_norm(W);
  return {std::move(X), std::move(residual), rounding};
}

// Iterative refinement against the user's own matrices, for as long as it halves the residual.
template <class Correct>
DenseIterate refine(const SylvesterOperator& op, const Matrix& W, Matrix X, const Correct& correction) {
  constexpr int max_steps = 20;
  DenseIterate best = evaluate(op, W, std::move(X));
  for (int step = 0; step < max_steps && !best.is_final(); ++step) {
    DenseIterate next = evaluate(op, W, best.X + correction(best.residual));
    const double ratio = next.error() / best.error();
    if (ratio < 1) best = std::move(next);
    if (!(ratio < 0.5)) break;
  }
  return best;
}

// Nothing where the operator is unstable or singular to working precision.
std::optional<DenseIterate> attempt(const SylvesterOperator& op, const SylvesterInverse& inverse,
                                    const Gap& gap, const Matrix& W) {
  if (gap.width <= 0) return std::nullopt;
  DenseIterate result = refine(op, W, inverse.solve(W), [&](const Matrix& R) { return inverse.solve(R); });
  if (!is_finite(result.residual)) return std::nullopt;
  // A multiple eigenvalue splits by far more than its error. Some part then turns unstable, but none need
  // meet the other spectrum.
  const double uncertainty = op.second ? 1e10 * gap.error : gap.error;
  if (gap.width <= uncertainty && !inverse.is_regular(op)) return std::nullopt;
  return result;
}

[[noreturn]] void refuse(const SylvesterOperator& op, const Gap& gap) {
  if (op.second) {
    // Where no finite pair cancels, an infinite eigenvalue has met one that is as large, to rounding.
    if (std::isinf(gap.error) && gap.width > 0.1 * std::abs(gap.value) && gap.value * gap.value2 != 0.0)
      fail(LRME_SINGULAR, "the spectra overlap at infinity: E or E2 is singular, and the other nearly so");
    throw SpectraMeet(gap.value, gap.value2);
  }
  const char* const precision = gap.width > 0 ? " to working precision" : "";
  if (op.time == Time::continuous)
    fail(LRME_UNSTABLE, "(A, E) is not stable", precision, ": it has the eigenvalue ", gap.value);
  fail(LRME_UNSTABLE, "the spectral radius of (A, E) is not below 1", precision, ": it has the eigenvalue ",
       gap.value);
}

Matrix solve_linear(const SylvesterOperator& op, const Matrix& W, Matrix* error = nullptr) {
  if (!op.second) require_invertible(op.first.E, "E");
  std::optional<DenseIterate> best;
  Gap gap;
  for (const SchurAlgorithm algorithm : {SchurAlgorithm::standard, SchurAlgorithm::generalized}) {
    const SylvesterInverse inverse(op, algorithm);
    gap = inverse.gap();
    std::optional<DenseIterate> result = attempt(op, inverse, gap, W);
    if (result && (!best || result->error() < best->error())) {
      best = std::move(result);
      if (error != nullptr) *error = inverse.solve(best->residual);
    }
    if (best ? best->is_accurate()
             : gap.width < -gap.error ||
                   (inverts_safely(op.first.E) && (!op.second || inverts_safely(op.second->E))))
      break;
  }
  if (!best) refuse(op, gap);
  return std::move(best->X);
}

}  // namespace

Matrix dense_lyapunov(const Matrix& A, const Matrix& E, const Matrix& W, Matrix* error) {
  return solve_linear({Time::continuous, {A, E}, std::nullopt}, symmetric_part(W), error);
}

Matrix dense_stein(const Matrix& A, const Matrix& E, const Matrix& W, Matrix* error) {
  return solve_linear({Time::discrete, {A, E}, std::nullopt}, symmetric_part(W), error);
}

Matrix dense_indefinite(Time time, const Matrix& A, const Matrix& E, const Matrix& W, Matrix* error) {
  require_invertible(E, "E");
  const MatrixPair second = time == Time::continuous
                                ? MatrixPair{A, E}
                                : MatrixPair{-(E.empty() ? Matrix::identity(A.rows()) : E), A};
  return symmetric_part(solve_linear({Time::continuous, {A, E}, second}, W, error));
}

std::optional<Matrix> dense_by_doubling(Time time, const Matrix& A, const Matrix& E, const Matrix& W,
                                        SignedFactor factor, Matrix& error) {
  const SylvesterOperator op{time, {A, E}, std::nullopt};
  const std::optional<DoublingInverse> inverse = DoublingInverse::of(op);
  if (!inverse) return std::nullopt;
  const auto correction = [&](const Matrix& R) { return inverse->solve(R, 1e-2); };
  DenseIterate best = refine(op, W, inverse->solve(std::move(factor)), correction);
  if (!is_finite(best.residual) || !best.is_final()) return std::nullopt;
  error = correction(best.residual);
  return std::move(best.X);
}

Matrix dense_sylvester(const Matrix& A, const Matrix& E, const Matrix& A2, const Matrix& E2,
                       const Matrix& W) {
  require_regular({A, E}, "(A, E)");
  require_regular({A2, E2}, "(A2, E2)");
  return solve_linear({Time::continuous, {A, E}, MatrixPair{A2.t(), E2.t()}}, W);
}

}  // namespace lrme
