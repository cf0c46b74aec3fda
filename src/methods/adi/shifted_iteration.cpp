#include "methods/adi/shifted_iteration.hpp"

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
  inner_tolerance_ = inner_tolerance(over_target);
  const Complex taken = with_regular_shift(*std::exchange(postponed_, std::nullopt), [&](Complex s) {
    advance(s, *left.pencil->factorize({1, s}));
  });
  return steps_of(taken);
}

Block ShiftedIteration::solve_for_step(ShiftedSolver& solver, Complex s, const Block& B) const {
  return solve_real(solver, {1, s}, B, Op::plain, inner_tolerance_);
}

double ShiftedIteration::residual() const {
  if (!residual_) {
    const ResidualEquation left = residual_equation();
    residual_ = outer_norm(left.W, left.signs);
  }
  return *residual_;
}

// All of it is one pass over the rows, and Z is formed only where it is kept.
void ShiftedIteration::conclude(Complex s, const Block& S, const Matrix& T, const Vector& signs, Block& state,
                                const Matrix& U) {
  const ResidualEquation left = residual_equation();
  const bool identity_e = left.pencil->traits().identity_e;
  // Tuned: where Z has under two thirds of the columns of S, E costs less on Z.
  if (!identity_e && 3 * T.cols() < 2 * T.rows()) {
    return conclude(s, S * T, Matrix::identity(T.cols()), signs, state, U);
  }
  const Block ES = identity_e ? Block() : left.pencil->apply_e(S);
  const Matrix added = T.columns(0, std::ssize(signs));
  const Matrix compression_matrix = added * shifts_->compression_matrix(added.cols(), steps_of(s));
  Block shown(S.layout(), compression_matrix.cols());
  Matrix gram;
  Sweep sweep(S.layout());
  X_.add_in(sweep, S, added, signs);
  sweep.assign(shown.target(), S, compression_matrix);
  sweep.add(state.target(), identity_e ? S : ES, T * U);
  sweep.inner(gram, left.W, left.W);
  sweep.run();
  residual_ = outer_norm(gram, left.signs);
  const PhaseScope phase(Phase::shifts);
  shifts_->observe(shown, steps_of(s));
}

void ShiftedIteration::collect(Complex s, const View& Z, const Vector& signs) {
  X_.add(Z, signs);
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
