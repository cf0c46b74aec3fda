#include "methods/adi/radi.hpp"

#include "lowrank/products.hpp"

namespace lrme {

Radi::Radi(const ResidualEquation& start, const View& probe, StrategyPtr shifts, Iterate& X, Steps kind)
    : ShiftedIteration(std::move(shifts), X, kind),
      pencil_(start.pencil),
      B_(start.B),
      R_inverse_(start.R_inverse),
      signs_(start.signs),
      p_(start.W.cols),
      q_(probe.cols),
      state_(join({start.W, probe, start.K})) {}

// Every tall matrix of a step is S times a small one, so the step is worked out on the small ones.
void Radi::advance(Complex s, ShiftedSolver& solver) {
  const StepBasis basis(s);
  const Matrix signs = Matrix::diagonal(step_signs());
  const Index p = signs.rows();
  const Matrix ee = times_t(basis.e(), basis.e());

  // S = [L, N] = inv(A + s E) [W, K],  V = inv(A - K B' + s E) W = S C
  const Block S = solve_for_step(solver, s, state_);
  const Matrix BS = inner(B_, S);
  const ComplexMatrix C = closed_loop_coefficients(s, BS);

  // U = S T,  Lambda'Y + Y Lambda + e e' x diag(signs) + U'B inv(R) B'U = 0,  inv(Y) = F diag(d) F',  Z = U F
  const Matrix T = basis.coefficients(C.columns(0, p));
  const Matrix BU = BS * T;
  const Matrix J = kron(basis.e(), signs);
  const auto [F, d] = inverse_factor(basis.solve_lyapunov(kron(ee, signs) + t_times(BU, R_inverse_ * BU)));

  // The probe takes an ADI step: it gains E U (inv(Y) e x I) with its own U, and Y for B = 0.
  const Matrix probe_step = basis.coefficients(C.columns(p, q_)) *
                            kron(solve(basis.solve_lyapunov(ee), basis.e()), Matrix::identity(q_));

  // X += Z diag(d) Z',  [W, K] += E Z diag(d) F' [e x diag(signs), U'B inv(R)]
  const Index k = F.cols();
  Matrix update(k + q_, p + q_ + B_.cols);
  update.set_block(0, 0, scale_rows(t_times(F, J), d));
  update.set_block(k, p, Matrix::identity(q_));
  update.set_block(0, p + q_, scale_rows(t_times(BU * F, R_inverse_), d));
  conclude(s, S, hcat(T * F, probe_step), d, state_, update, BS);
}

}  // namespace lrme
