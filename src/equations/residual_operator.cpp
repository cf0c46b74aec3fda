#include "equations/residual_operator.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/estimates.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "pencil/operations.hpp"
#include "runtime/ledger.hpp"
#include "system/coupling.hpp"

namespace lrme {
namespace {

// y += sum Nk X Nk'x.
void add_couplings(Block& y, const ResidualOperator& R, const Operator& X, const View& x) {
  if (R.N == nullptr) return;
  for (const Coupling& Nk : *R.N) {
    if (Nk.norm > 0) add(y, 1, Nk.apply(X(Nk.apply(x, Op::transposed)), Op::plain));
  }
}

// Each term's norm is taken as the product of its factors' norms, which is the scale of its rounding errors.
Accuracy accuracy_of(const ResidualOperator& R, double residual_norm, double X_norm) {
  if (residual_norm == 0) return {.solution_norm = X_norm};
  Both<PencilNorms> norms{estimate_norms(*R.sides[0].pencil)};
  norms[1] = R.sides[1].pencil == R.sides[0].pencil ? norms[0] : estimate_norms(*R.sides[1].pencil);
  const bool discrete = R.time == Time::discrete;
  double terms = R.constant_norm;
  if (R.N != nullptr) {
    for (const Coupling& Nk : *R.N) terms += Nk.norm * Nk.norm * X_norm;
  }
  for (const int i : both_sides) {
    const ResidualOperator::Side& side = R.sides[i];
    const double AX = norms[1 - i].A * X_norm;
    const double EX = norms[1 - i].E * X_norm;
    terms += discrete ? (norms[i].A * AX + norms[i].E * EX) / 2 : norms[i].A * EX;
    if (side.K.cols == 0) continue;
    terms += norm(side.K) * ((discrete ? AX : EX) * norm(side.B) + (side.S.cols > 0 ? norm(side.S) : 0)) / 2;
  }
  return {.residual = residual_norm / (R.constant_norm > 0 ? R.constant_norm : terms),
          .backward_error = residual_norm / terms,
          .solution_norm = X_norm};
}

// Exact where the threshold is near.
double whole_norm(const Matrix& M, double threshold) {
  const double estimate = norm_by_squaring(M, 2);
  return estimate > threshold / 2 && estimate <= threshold ? norm(M) : estimate;
}

Accuracy measure_whole(const ResidualOperator& R, const Operator& X, const Layout& columns, double tol) {
  const Block I = scatter(columns, Matrix::identity(columns.global));
  const Pencil& other = *R.sides[1].pencil;
  const Block products = X(residual_arguments(other, I));
  Block residual = R.from_products(0, I, products);
  add_couplings(residual, R, X, I);
  const Matrix whole =
      other.traits().identity_e ? gather(products.columns(I.cols(), I.cols())) : gather(X(I));
  Accuracy accuracy =
      accuracy_of(R, whole_norm(gather(residual), tol * R.constant_norm), norm_by_squaring(whole, 1));
  if (R.units == nullptr || R.units->constant_norm == 0) return accuracy;
  const auto& [factors, constant_norm] = *R.units;
  const Matrix by_rows = gather(scale_rows(residual, factors[0]));
  accuracy.residual =
      whole_norm(by_rows * gather(scale_rows(I, factors[1])), tol * constant_norm) / constant_norm;
  return accuracy;
}

// The eigenpairs of M on the span of Q that are not negligible. What rounding does to the products shows as a
// lack of symmetry.
SignedBlock part_on(const Operator& M, const Block& Q, double negligible) {
  const Matrix small = inner(Q, M(Q));
  const double noise = 2 * norm(small - small.t());
  const auto [F, signs] =
      factor_of(symmetric_part(small), std::max({negligible, noise, 8 * epsilon * norm(small)}));
  return {Q * F, signs};
}

}  // namespace

Block UsersUnits::weighted(int side, const View& x, double scaled_constant_norm) const {
  if (constant_norm == 0) return copy(x);
  // The two sides may share their factors with the constant term in any proportion.
  Both<double> largest{};
  for (const int i : both_sides)
    largest[i] = x.layout.communicator.max(factors[i].empty() ? 0 : std::ranges::max(factors[i]));
  const double ratio =
      std::sqrt(scaled_constant_norm / constant_norm) * std::sqrt(largest[1 - side] / largest[side]);
  Vector weights = factors[side];
  for (double& weight : weights) weight = std::max(1.0, ratio * weight);
  return scale_rows(x, weights);
}

Block residual_arguments(const Pencil& pencil, const View& x) {
  return join({pencil.apply_a(x, Op::transposed), pencil.apply_e(x, Op::transposed)});
}

Block ResidualOperator::from_products(int side, const View& x, const View& products) const {
  const Side& own = sides[side];
  const Side& other = sides[1 - side];
  const bool discrete = time == Time::discrete;
  const View XAx = products.columns(0, x.cols);
  const View XEx = products.columns(x.cols, x.cols);
  const View& under_A = discrete ? XAx : XEx;
  Block y = own.pencil->apply_a(under_A);
  add(y, discrete ? -1 : 1, own.pencil->apply_e(discrete ? XEx : XAx));
  add_product(y, own.F, Q * inner(other.F, x));
  if (own.K.cols == 0) return y;
  Matrix RKx = inner(own.B, under_A);
  if (other.S.cols > 0) RKx += inner(other.S, x);
  add_product(y, own.K, -RKx);
  return y;
}

Operator ResidualOperator::at(Operator X, int side) const {
  return [this, X = std::move(X), side](const View& x) {
    Block y = from_products(side, x, X(residual_arguments(*sides[1 - side].pencil, x)));
    add_couplings(y, *this, X, x);
    return y;
  };
}

Accuracy ResidualOperator::measure(const Both<Operator>& X, const View& start, double tol) const {
  const PhaseScope phase(Phase::verify);
  if (start.cols == start.layout.global && sides[0].pencil->layout().global == start.cols)
    return measure_whole(*this, X[0], start.layout, tol);
  // Each pass over the factors also takes a step of the power method for |X|.
  Block power = random_block(start.layout, 1, 2);
  double X_norm = 0;
  const auto with_power_step = [&](int side) {
    return [&, side](const View& arguments) {
      const Block products = X[side](join({arguments, power * Matrix{{1 / std::max(norm(power), 1e-300)}}}));
      power = copy(products.columns(arguments.cols, 1));
      X_norm = norm(power);
      return copy(products.columns(0, arguments.cols));
    };
  };
  const double residual_norm =
      estimate_norm(at(with_power_step(0), 0), at(with_power_step(1), 1), start, tol * constant_norm);
  Accuracy accuracy = accuracy_of(*this, residual_norm, X_norm);
  if (units == nullptr || units->constant_norm == 0) return accuracy;
  const auto in_users_units = [&](int side) -> Operator {
    return [&, side, R = at(X[side], side)](const View& x) {
      return scale_rows(R(scale_rows(x, units->factors[1 - side])), units->factors[side]);
    };
  };
  accuracy.residual = estimate_norm(in_users_units(0), in_users_units(1), start, tol * units->constant_norm) /
                      units->constant_norm;
  return accuracy;
}

Accuracy ResidualOperator::measure_sketch(const View& x, const View& products, const Both<View>& W,
                                          double X_norm) const {
  const PhaseScope phase(Phase::verify);
  Block drift = from_products(0, x, products);
  add_product(drift, W[0], -inner(W[1], x));
  const double drift_norm = norm(drift) / std::sqrt(static_cast<double>(x.cols));
  Accuracy accuracy = accuracy_of(*this, product_norm(W[0], W[1]) + drift_norm, X_norm);
  if (units == nullptr || units->constant_norm == 0) return accuracy;
  // The drift was sampled in the model's units, and counts with its relative size there.
  const auto& [factors, users_constant] = *units;
  accuracy.residual =
      product_norm(scale_rows(W[0], factors[0]), scale_rows(W[1], factors[1])) / users_constant +
      drift_norm / constant_norm;
  return accuracy;
}

SignedBlock principal_part(const Operator& M, const Layout& layout, Index expected_rank, double negligible) {
  constexpr Index spare = 4;
  for (Index width = expected_rank + spare;; width *= 2) {
    SignedBlock part = part_on(M, orthonormalize(M(random_block(layout, width, 5))), negligible);
    if (part.W.cols() + spare <= width) return part;
  }
}

}  // namespace lrme
