// The continuous and the discrete Riccati equation of equations.hpp.
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/iterate.hpp"
#include "dense/equations/solvers.hpp"
#include "dense/equations/subspace.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

bool has_independent_columns(const Matrix& A) {
  const Matrix rows = normalize_columns(A.t());
  return svd(normalize_columns(rows.t())).values.back() > 16 * epsilon;
}

// open_loop(X) - N inv(H) N' + W = 0. In continuous time N = E'X B + S and H = R; in discrete time
// N = A'X B + S and H = R + B'X B.
class Riccati {
 public:
  Riccati(Time time, const Matrix& A, const Matrix& E, const Matrix& B, const Matrix& W, const Matrix& R,
          const Matrix& S)
      : plant_{A, E},
        open_loop_{time, {A.t(), E.t()}, std::nullopt},
        B_(B),
        W_(symmetric_part(W)),
        R_(symmetric_part(R)),
        S_(S.empty() ? Matrix(B.rows(), B.cols()) : S) {}

  [[nodiscard]] Matrix solve(Matrix* error) const {
    require_invertible(plant_.E, "E");
    if (plant_.A.empty()) return {};
    std::optional<DenseIterate> best = attempt(SchurAlgorithm::standard);
    if (!best) require_stabilizable(1e-13);
    if (!best) best = attempt_along_inputs();
    if (!best || !best->is_accurate()) {
      std::optional<DenseIterate> other = attempt(SchurAlgorithm::generalized);
      if (other && (!best || other->error() < best->error())) best = std::move(other);
    }
    if (best && error != nullptr) *error = std::move(best->correction);
    if (best) return std::move(best->X);
    require_stabilizable(1e-8);
    fail(LRME_NO_SOLUTION, "the equation has no stabilising solution to working precision: its ",
         continuous() ? "Hamiltonian has eigenvalues on the imaginary axis"
                      : "pencil has eigenvalues on the unit circle",
         ", or X is unbounded");
  }

 private:
  // An iterate with the derivative of the equation there, which is the operator of its closed loop.
  struct Point {
    DenseIterate iterate;
    SylvesterOperator closed_loop;
  };

  [[nodiscard]] bool continuous() const { return open_loop_.time == Time::continuous; }

  [[nodiscard]] Point evaluate(Matrix X) const {
    const Matrix XB = X * B_;
    const Matrix& M = continuous() ? plant_.E : plant_.A;
    const Matrix N = (M.empty() ? XB : t_times(M, XB)) + S_;
    const Matrix K = lrme::solve(continuous() ? R_ : R_ + t_times(B_, XB), N.t());
    const Matrix quadratic = symmetric_part(N * K);
    SylvesterOperator closed_loop{
        open_loop_.time, {(plant_.A - B_ * K).t(), open_loop_.first.E}, std::nullopt};
    const double rounding = open_loop_.rounding(X) + closed_loop.rounding(X) +
                            2 * epsilon * (frobenius_norm(W_) + frobenius_norm(quadratic));
    Matrix residual = open_loop_.apply(X) - quadratic + W_;
    return {{std::move(X), std::move(residual), rounding}, std::move(closed_loop)};
  }

  [[nodiscard]] std::optional<Matrix> subspace_solution(SchurAlgorithm algorithm) const {
    if (!continuous() || algorithm == SchurAlgorithm::generalized)
      return stabilizing_solution(open_loop_.time, plant_, B_, W_, R_, S_, algorithm);
    const Matrix K = lrme::solve(R_, S_.t());
    const Matrix A = plant_.A - B_ * K;
    return leftmost_solution({A.t(), plant_.E.t()}, {A, plant_.E}, B_ * lrme::solve(R_, B_.t()), W_ - S_ * K,
                             algorithm);
  }

  // Whether the closed loop of `other` has the stability margin of `point`, whose operator was inverted.
  static bool keeps_margin(const SylvesterInverse& inverse, const Point& point, const Point& other,
                           SchurAlgorithm algorithm) {
    const SchurForm& form = inverse.first_form();
    const double margin = inverse.gap().width;
    const Matrix change = other.closed_loop.first.A - point.closed_loop.first.A;
    if (!is_finite(change)) return false;
    if (algorithm == SchurAlgorithm::standard &&
        frobenius_norm(form.left * change * form.right) <= 1e-4 * margin)
      return true;
    return std::abs(SylvesterInverse(other.closed_loop, algorithm).gap().width - margin) <= 0.05 * margin;
  }

  // Rounding splits a double eigenvalue of the Hamiltonian on the boundary by the square root of its size.
  // Other rounding errors in W then give another margin.
  [[nodiscard]] bool has_true_margin(const SylvesterInverse& inverse, const Point& point,
                                     SchurAlgorithm algorithm) const {
    const Gap gap = inverse.gap();
    if (gap.width > 1e9 * gap.error) return true;
    if (gap.width <= gap.error && !inverse.is_regular(point.closed_loop)) return false;
    const Matrix shift = inverse.solve(randomized(64 * epsilon * W_));
    return keeps_margin(inverse, point, evaluate(point.iterate.X + shift), algorithm);
  }

  // Newton's method, until the residual stops falling and the stability margin stands still.
  [[nodiscard]] std::optional<DenseIterate> refine(Point point, SchurAlgorithm algorithm) const {
    constexpr int max_steps = 25;
    for (int step = 0; step < max_steps && is_finite(point.iterate.residual); ++step) {
      const SylvesterInverse inverse(point.closed_loop, algorithm);
      if (inverse.gap().width <= 0) break;
      Point next = evaluate(point.iterate.X + inverse.solve(point.iterate.residual));
      const bool done = next.iterate.is_final() || next.iterate.error() >= 0.5 * point.iterate.error();
      if (done && point.iterate.is_solution() && keeps_margin(inverse, point, next, algorithm)) {
        if (!has_true_margin(inverse, point, algorithm)) break;
        DenseIterate& chosen = next.iterate.is_final() ? next.iterate : point.iterate;
        chosen.correction =
            &chosen == &next.iterate ? inverse.solve(chosen.residual) : next.iterate.X - chosen.X;
        return std::move(chosen);
      }
      point = std::move(next);
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<DenseIterate> attempt(SchurAlgorithm algorithm) const {
    const auto compute = [&] {
      const std::optional<Matrix> X = subspace_solution(algorithm);
      return X ? refine(evaluate(symmetric_part(*X)), algorithm) : std::nullopt;
    };
    return unless_singular(compute).value_or(std::nullopt);
  }

  // With cheap control the rounding errors of B inv(R) B' swamp A. They stay apart in bases where U'B and
  // U'E V are upper triangular.
  [[nodiscard]] std::optional<DenseIterate> attempt_along_inputs() const {
    const auto& [A, E] = plant_;
    const Matrix V = qr(hcat(E.empty() ? B_ : lrme::solve(E, B_), Matrix(A.rows(), A.rows()))).Q;
    const auto [U, T] = E.empty() ? Qr{V, {}} : qr(E * V);
    Matrix B = t_times(U, B_);
    for (Index j = 0; j < B.cols(); ++j)
      for (Index i = j + 1; i < B.rows(); ++i) B(i, j) = 0;
    const Riccati rotated(open_loop_.time, t_times(U, A * V), T, B, t_times(V, W_ * V), R_, t_times(V, S_));
    const std::optional<DenseIterate> found = rotated.attempt(SchurAlgorithm::standard);
    if (!found) return std::nullopt;
    DenseIterate iterate = evaluate(symmetric_part(times_t(U * found->X, U))).iterate;
    iterate.correction = times_t(U * found->correction, U);
    return iterate;
  }

  void require_stabilizable(double tolerance) const {
    if (const std::optional<Complex> value = unreachable_eigenvalue(plant_, B_, open_loop_.time, tolerance))
      throw Unreachable(*value);
  }

  MatrixPair plant_;
  SylvesterOperator open_loop_;
  Matrix B_, W_, R_, S_;
};

}  // namespace

Matrix dense_care(const Matrix& A, const Matrix& E, const Matrix& B, const Matrix& W, const Matrix& R,
                  const Matrix& S, Matrix* error) {
  require(reciprocal_condition(R) > epsilon,
          "R is singular, and the continuous Riccati equation needs its inverse");
  return Riccati(Time::continuous, A, E, B, W, R, S).solve(error);
}

Matrix dense_dare(const Matrix& A, const Matrix& E, const Matrix& B, const Matrix& W, const Matrix& R,
                  const Matrix& S, Matrix* error) {
  require(reciprocal_condition(R) > epsilon || has_independent_columns(vcat(B, R)),
          "R is singular on an input that B does not use, so R + B'X B has no inverse");
  return Riccati(Time::discrete, A, E, B, W, R, S).solve(error);
}

}  // namespace lrme
