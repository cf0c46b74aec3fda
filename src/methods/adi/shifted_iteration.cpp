#include "methods/adi/shifted_iteration.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/cayley.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {

Index ShiftedIteration::step(Index steps_left, double over_target) {
  ResidualEquation left = residual_equation();
  left.over_target = over_target;
  if (!postponed_) {
    const PhaseScope phase(Phase::shifts);
    postponed_ = within_reach(*left.pencil, shifts_->next(left));
  }
  if (steps_of(*postponed_) > steps_left) return 0;
  const PhaseScope phase(Phase::update);
  const bool may_be_rough = kind_ == Steps::economical || is_inexact(left.pencil->linear_solver());
  inner_tolerance_ = may_be_rough ? inner_tolerance(over_target) : full_accuracy;
  if (kind_ == Steps::economical) choose_directions(over_target);
  const Complex taken = with_regular_shift(*std::exchange(postponed_, std::nullopt), [&](Complex s) {
    advance(s, *left.pencil->factorize({1, s}));
  });
  return steps_of(taken);
}

// W W' = W Q Q'W' + W (I - Q Q') W', and a step for the first term leaves the second as it is. A direction
// counts against the size that its columns had at first, since inputs may differ in their units.
void ShiftedIteration::choose_directions(double over_target) {
  const ResidualEquation left = residual_equation();
  taken_.reset();
  if (left.W.cols < 2 || !are_positive(left.signs) || !std::isnormal(residual())) return;
  if (first_squares_.empty()) {
    for (Index j = 0; j < left.W.cols; ++j) first_squares_.push_back(gram()(j, j));
    const double largest = std::ranges::max(first_squares_);
    for (double& square : first_squares_) square /= largest;
  }
  constexpr double share = 0.25;  // of the target; tuned
  const auto [squares, vectors] = symmetric_eigen(gram());
  const Matrix sizes = t_times(vectors, scale_rows(vectors, first_squares_));
  // Below the rounding of the Gram matrix, a direction's size is not known.
  const double blur = 10 * epsilon * squares.front();
  Matrix Q = vectors.columns(0, 1);
  for (Index j = 1; j < vectors.cols(); ++j) {
    if (squares[j] + blur > share * sizes(j, j) * residual() / over_target)
      Q = hcat(Q, vectors.columns(j, 1));
  }
  if (Q.cols() < Q.rows()) taken_ = std::move(Q);
}

Matrix ShiftedIteration::taken_of(Index cols) const {
  return taken_ ? block_diagonal(*taken_, Matrix::identity(cols - taken_->rows())) : Matrix::identity(cols);
}

Vector ShiftedIteration::step_signs() const {
  return taken_ ? Vector(taken_->cols(), 1) : residual_equation().signs;
}

Block ShiftedIteration::solve_for_step(ShiftedSolver& solver, Complex s, const Block& B) const {
  if (taken_) return solve_real(solver, {1, s}, B * taken_of(B.cols()), Op::plain, inner_tolerance_);
  return solve_real(solver, {1, s}, B, Op::plain, inner_tolerance_);
}

const Matrix& ShiftedIteration::gram() const {
  if (!gram_) {
    const View W = residual_equation().W;
    gram_ = inner(W, W);
  }
  return *gram_;
}

double ShiftedIteration::residual() const {
  if (!residual_) residual_ = outer_norm(gram(), residual_equation().signs);
  return *residual_;
}

// All of it is one pass over the rows, and Z is formed only where it is kept. The strategy sees u = S c, and
// A u = (A + s E) S c - s E S c needs no product with A.
void ShiftedIteration::conclude(Complex s, const Block& S, const Matrix& T, const Vector& signs, Block& state,
                                const Matrix& U, const Matrix& BS) {
  const ResidualEquation left = residual_equation();
  const Index steps = steps_of(s);
  const Matrix taken = taken_of(state.cols());
  Matrix shown = shifts_->compression_matrix(steps * left.W.cols, steps);
  if (taken_) shown = kron(Matrix::identity(steps), taken_->t()) * shown;
  const Matrix c = T.columns(0, shown.rows()) * shown;
  const Index imaged = shifts_->takes_images() ? steps : 0;

  // [Z, s u] = V P. Tuned: where those are under two thirds of the columns of S, E costs less on them.
  Matrix P = hcat(T, multiplier(s, {1, s}, S.cols()) * c.columns(0, imaged));
  const bool identity_e = left.pencil->traits().identity_e;
  const bool narrows = !identity_e && 3 * P.cols() < 2 * P.rows();
  const Block narrowed = narrows ? S * P : Block();
  if (narrows) P = Matrix::identity(P.cols());
  const Block& V = narrows ? narrowed : S;
  const Block product = identity_e ? Block() : left.pencil->apply_e(V);
  const Block& EV = identity_e ? V : product;

  const Matrix added = P.columns(0, shown.rows());
  Block seen(S.layout(), imaged > 0 ? StepImages::width : c.cols());  // the images, or u
  Sweep sweep(S.layout());
  X_.add_in(sweep, V, added, signs);
  if (imaged > 0) {
    const Matrix real_parts = kron(Matrix::identity(taken.cols()), StepBasis(s).e().t());
    const auto padded = [](const Matrix& M) {
      return hcat(M, Matrix(M.rows(), StepImages::width - M.cols()));
    };
    sweep.assign(seen.target(), EV, padded(hcat(-P.columns(T.cols(), steps), added * shown)));
    sweep.add(seen.target(), state, padded(taken * (real_parts * c)));
  } else {
    sweep.assign(seen.target(), V, added * shown);
  }
  sweep.add(state.target(), EV, times_t(P.columns(0, T.cols()) * U, taken));
  sweep.inner(gram_.emplace(), left.W, left.W);
  sweep.run();
  residual_.reset();
  const PhaseScope phase(Phase::shifts);
  if (imaged > 0) return shifts_->observe_images({seen, BS * c});
  shifts_->observe(seen, steps);
}

void ShiftedIteration::collect(Complex s, const View& Z, const Vector& signs) {
  X_.add(Z, signs);
  gram_.reset();
  residual_.reset();
  const PhaseScope phase(Phase::shifts);
  shifts_->observe(Z * shifts_->compression_matrix(Z.cols, steps_of(s)), steps_of(s));
}

StepBasis::StepBasis(Complex s) : s_(s), e_(Matrix::identity(steps_of(s)).columns(0, 1)) {
  const double a = s.real();
  const double b = s.imag();
  const double rho = std::abs(s);
  Lambda_ = b == 0 ? Matrix{{a}} : Matrix{{a, rho}, {-b * (b / rho), a}};
}

Matrix StepBasis::coefficients(const ComplexMatrix& C) const {
  if (s_.imag() == 0) return real(C);
  const Matrix I = Matrix::identity(C.cols());
  const Matrix parts = hcat(kron(I, Matrix{{1}, {0}}), kron(I, Matrix{{0}, {std::abs(s_) / s_.imag()}}));
  return interleaved(C) * parts;
}

Matrix StepBasis::solve_lyapunov(const Matrix& M) const {
  return symmetric_part(solve_step_equation(Lambda_, Lambda_, M));
}

ComplexMatrix closed_loop_coefficients(Complex s, const Matrix& BS, Complex c) {
  const ComplexMatrix G = c * (s.imag() == 0 ? to_complex(BS) : deinterleaved(BS));
  const Index m = G.rows();
  const Index p = G.cols() - m;
  return vcat(ComplexMatrix::identity(p),
              solve(ComplexMatrix::identity(m) - G.columns(p, m), G.columns(0, p)));
}

// Entry (i, j) of all blocks together solves a Sylvester equation with the two small matrices alone.
Matrix solve_step_equation(const Matrix& Lambda1, const Matrix& Lambda2, const Matrix& M) {
  const Index k = Lambda1.rows();
  const Index l = Lambda2.rows();
  const Index p = M.rows() / k;
  const Matrix weights =
      -inverse(kron(Matrix::identity(l), Lambda1.t()) + kron(Lambda2.t(), Matrix::identity(k)));
  Matrix Y(k * p, l * p);
  for (Index to = 0; to < k * l; ++to) {
    Matrix sum(p, p);
    for (Index from = 0; from < k * l; ++from)
      sum += weights(to, from) * M.block(from % k * p, from / k * p, p, p);
    Y.set_block(to % k * p, to / k * p, sum);
  }
  return Y;
}

SignedFactor inverse_factor(const Matrix& Y) {
  if (!is_finite(Y)) fail(LRME_SINGULAR, "its small equation overflows");
  if (const std::optional<Matrix> L = cholesky(Y)) return {inverse(L->t()), Vector(Y.rows(), 1.0)};
  const SignedFactor factor = signed_factor(Y);
  if (factor.F.cols() < Y.rows()) fail(LRME_SINGULAR, "its small equation has a singular solution");
  return {inverse(factor.F.t()), factor.signs};
}

}  // namespace lrme
