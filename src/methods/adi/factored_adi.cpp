#include "methods/adi/factored_adi.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/products.hpp"
#include "lowrank/sweep.hpp"
#include "methods/adi/shifted_iteration.hpp"
#include "methods/method.hpp"
#include "methods/tuning.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {

FactoredAdi::FactoredAdi(const Both<Side>& sides, bool shared, PairStrategyPtr shifts, PairIterate& X)
    : pencils_{sides[0].pencil, sides[1].pencil},
      B_{sides[0].B, sides[1].B},
      shared_(shared),
      shifts_(std::move(shifts)),
      X_(X),
      r_(sides[0].W.cols),
      residual_(product_norm(sides[0].W, sides[1].W)) {
  for (const int side : both_sides)
    states_[side] = join({sides[side].W, zeros(B_[side].layout, B_[side].cols)});
}

PairResidualEquation FactoredAdi::residual_equation(double over_target) const {
  const auto of = [&](int side) {
    const Index p = B_[side].cols;
    return ResidualEquation{pencils_[side], W(side),      Vector(r_, 1), K(side),
                            B_[side],       Matrix(p, p), over_target};
  };
  return {{of(0), of(1)}, shared_, over_target};
}

Index FactoredAdi::step(Index steps_left, double over_target) {
  if (!postponed_) {
    const PhaseScope phase(Phase::shifts);
    postponed_ = shifts_->next(residual_equation(over_target));
  }
  ShiftPair s = *postponed_;
  if (steps_of(s) > steps_left) return 0;
  postponed_.reset();

  const PhaseScope phase(Phase::update);
  const bool may_be_rough =
      is_inexact(pencils_[0]->linear_solver()) || is_inexact(pencils_[1]->linear_solver());
  inner_tolerance_ = may_be_rough ? inner_tolerance(over_target) : full_accuracy;
  retry_if_singular(
      [&] { advance(s); },
      [&] {
        s = {tuning::shift_aside * s[0], (shared_ ? tuning::shift_aside : tuning::second_shift_aside) * s[1]};
      },
      [&] {
        return text("the step with the shifts ", s[0], " and ", s[1],
                    " is singular, like those beside it, so the spectra seem to overlap");
      });
  residual_ = product_norm(W(0), W(1), grams_);
  if (std::isfinite(residual_)) balance();
  return steps_of(s);
}

FactoredAdi::Extension FactoredAdi::extend(int side, Complex s, Index steps) const {
  Pencil& pencil = *pencils_[side];
  const View& B = B_[side];
  const Index p = B.cols;
  const StepBasis basis(s);
  const std::shared_ptr<ShiftedSolver> solver = pencil.factorize({1, s});

  // S = [L, N] = inv(A + s E) [W, K],  V = inv(A - K B' + s E) W = S C
  Block S = solve_real(*solver, {1, s}, states_[side], Op::plain, inner_tolerance_);
  const Matrix BS = inner(B, S);
  const Matrix T = basis.coefficients(closed_loop_coefficients(s, BS));
  if (steps_of(s) == steps) return {std::move(S), T, basis.Lambda(), BS * T};

  // A real shift, twice: U = [V, -|s| inv(A - K B' + s E) E V]
  const double rho = s != 0.0 ? std::abs(s) : 1;
  const Block L =
      solver->solve(p == 0 ? pencil.apply_e(S) : pencil.apply_e(S * T), Op::plain, inner_tolerance_);
  const Matrix BL = inner(B, L);
  const Matrix C = real(closed_loop_coefficients(s, hcat(BL, BS.columns(r_, p))));
  const Matrix second = vcat(vcat(Matrix(r_, r_), C.block(r_, 0, p, r_)), Matrix::identity(r_));
  const Matrix both = hcat(vcat(T, Matrix(r_, r_)), -rho * second);
  return {join({S, L}), both, {{s.real(), rho}, {0, s.real()}}, hcat(BS, BL) * both};
}

void FactoredAdi::advance(const ShiftPair& s) {
  const Index steps = steps_of(s);
  const Extension U = extend(0, s[0], steps);
  const Extension V = extend(1, s[1], steps);

  // Lambda1'Y + Y Lambda0 + J J' + V'B1 B0'U = 0,  J = e x I
  const Matrix I = Matrix::identity(steps * r_);
  const Matrix J = I.columns(0, r_);
  const Matrix Gamma = inverse(solve_step_equation(V.Lambda, U.Lambda, times_t(J, J) + t_times(V.BU, U.BU)));

  // X += U Gamma V',  [W0, K0] += E0 U Gamma [J, V'B1],  [W1, K1] += E1 V Gamma' [J, U'B0]
  if (!X_.factors()) X_.add(U.S * U.T, V.S * times_t(V.T, Gamma));
  const Block first = conclude(0, U, I, Gamma * hcat(J, V.BU.t()));
  const Block second = conclude(1, V, Gamma.t(), t_times(Gamma, hcat(J, U.BU.t())));
  const PhaseScope phase(Phase::shifts);
  shifts_->observe({first, second}, steps);
}

Block FactoredAdi::conclude(int side, const Extension& U, const Matrix& C, const Matrix& M) {
  const Pencil& pencil = *pencils_[side];
  const Block ES = pencil.traits().identity_e ? Block() : pencil.apply_e(U.S);
  const Matrix compression_matrix = U.T * shifts_->compression_matrix(C.cols(), U.Lambda.rows());
  Block shown(U.S.layout(), compression_matrix.cols());
  Sweep sweep(U.S.layout());
  if (std::optional<FactorPair>& X = X_.factors()) sweep.assign(X->Z[side].extend(C.cols()), U.S, U.T * C);
  if (shown.cols() > 0) sweep.assign(shown.target(), U.S, compression_matrix);
  sweep.add(states_[side].target(), pencil.traits().identity_e ? U.S : ES, U.T * M);
  sweep.inner(grams_[side], W(side), W(side));
  sweep.run();
  return shown;
}

// Unequal shifts make one factor grow as the other shrinks, in the end beyond the range of doubles.
void FactoredAdi::balance() {
  const double factor = std::pow(trace(grams_[1]), 0.25) / std::pow(trace(grams_[0]), 0.25);
  if (!std::isnormal(factor) || std::abs(std::ilogb(factor)) < tuning::unbalanced_orders) return;
  for (const int side : both_sides) {
    Vector scales(states_[side].cols(), 1);
    std::fill_n(scales.begin(), r_, side == 0 ? factor : 1 / factor);
    states_[side] = states_[side] * Matrix::diagonal(scales);
  }
}

}  // namespace lrme
