// The nonsymmetric Riccati equation of equations.hpp.
#include "dense/decompositions.hpp"
#include "dense/equations/infinite.hpp"
#include "dense/equations/iterate.hpp"
#include "dense/equations/solvers.hpp"
#include "dense/equations/subspace.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

double mean_eigenvalue(const MatrixPair& pencil) {
  if (is_singular(pencil.E)) return 0;
  return trace(divide(pencil.E, pencil.A)) / static_cast<double>(pencil.A.rows());
}

// open_loop(X) - K L' + W = 0, with K = E X P and L = E2'X'Q.
class NonsymmetricRiccati {
 public:
  NonsymmetricRiccati(MatrixPair first, MatrixPair second, Matrix P, Matrix Q, Matrix W)
      : first_(std::move(first)),
        second_(std::move(second)),
        open_loop_{Time::continuous, first_, MatrixPair{second_.A.t(), second_.E.t()}},
        P_(std::move(P)),
        Q_(std::move(Q)),
        W_(std::move(W)) {}

  [[nodiscard]] std::optional<Matrix> solve() const {
    for (const SchurAlgorithm algorithm : {SchurAlgorithm::standard, SchurAlgorithm::generalized}) {
      const std::optional<Matrix> start = leftmost_solution(first_, second_, times_t(P_, Q_), W_, algorithm);
      if (!start) break;
      if (std::optional<Matrix> X = newton(*start, algorithm, 6)) return X;
    }
    // In the critical case two eigenvalues meet where the spectrum is to be cut, and each step gains one bit.
    return newton(Matrix(W_.rows(), W_.cols()), SchurAlgorithm::standard, 40);
  }

 private:
  struct Point {
    DenseIterate iterate;
    SylvesterOperator closed_loop;
  };

  [[nodiscard]] Point evaluate(Matrix X) const {
    const Matrix K = first_.E.empty() ? X * P_ : first_.E * (X * P_);
    const Matrix L = second_.E.empty() ? t_times(X, Q_) : t_times(second_.E, t_times(X, Q_));
    const Matrix quadratic = times_t(K, L);
    SylvesterOperator closed_loop{Time::continuous,
                                  {first_.A - times_t(K, Q_), first_.E},
                                  MatrixPair{second_.A.t() - times_t(L, P_), second_.E.t()}};
    const double rounding = open_loop_.rounding(X) + closed_loop.rounding(X) +
                            2 * epsilon * (frobenius_norm(W_) + frobenius_norm(quadratic));
    Matrix residual = open_loop_.apply(X) - quadratic + W_;
    return {{std::move(X), std::move(residual), rounding}, std::move(closed_loop)};
  }

  [[nodiscard]] std::optional<Matrix> newton(Matrix X, SchurAlgorithm algorithm, int max_steps) const {
    Point point = evaluate(std::move(X));
    for (int step = 0; step < max_steps && is_finite(point.iterate.residual) && !point.iterate.is_final();
         ++step) {
      const Matrix correction = SylvesterInverse(point.closed_loop, algorithm).solve(point.iterate.residual);
      Point next = evaluate(point.iterate.X + correction);
      if (point.iterate.is_accurate() && !(next.iterate.error() < 0.5 * point.iterate.error())) break;
      point = std::move(next);
    }
    // The bound on the residual keeps out an X that is so large that its rounding errors hide W.
    const DenseIterate& last = point.iterate;
    if (!last.is_solution() || !(last.error() <= 1e-4 * frobenius_norm(W_) || frobenius_norm(W_) == 0))
      return std::nullopt;
    return std::move(point.iterate.X);
  }

  MatrixPair first_, second_;
  SylvesterOperator open_loop_;
  Matrix P_, Q_, W_;
};

}  // namespace

Matrix dense_nare(const Matrix& A, const Matrix& E, const Matrix& A2, const Matrix& E2, const Matrix& P,
                  const Matrix& Q, const Matrix& W) {
  if (W.empty() || frobenius_norm(P) == 0 || frobenius_norm(Q) == 0) return dense_sylvester(A, E, A2, E2, W);
  require_regular({A, E}, "(A, E)");
  require_regular({A2, E2}, "(A2, E2)");
  // The invariant subspace gives X E2, so a singular E2 changes sides.
  const bool transpose = is_singular(E2);
  if (transpose) require_invertible(E, "E, like E2,");
  // Negating the equation mirrors the spectra, and leaves X.
  const double sign = mean_eigenvalue({A, E}) + mean_eigenvalue({A2, E2}) > 0 ? -1 : 1;
  const std::optional<Matrix> X =
      transpose
          ? NonsymmetricRiccati({sign * A2.t(), E2.t()}, {sign * A.t(), E.t()}, sign * Q, P, sign * W.t())
                .solve()
          : NonsymmetricRiccati({sign * A, E}, {sign * A2, E2}, sign * P, Q, sign * W).solve();
  if (X) return transpose ? X->t() : *X;
  dense_sylvester(A, E, A2, E2, W);  // names the spectra if they are the cause
  fail(LRME_DIVERGED,
       "Newton's method diverges, and no invariant subspace gives a start: the equation may have no real "
       "solution");
}

}  // namespace lrme
