#include "equations/owned_equation.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"

namespace lrme {
namespace {

// What X adds to the feedback: E X B inv(R).
Block feedback_of(const ResidualEquation& equation, const Operator& X) {
  if (equation.B.cols == 0) return copy(equation.B);
  return equation.pencil->apply_e(X(equation.B)) * equation.R_inverse;
}

// For an X that adds K to the feedback.
ResidualOperator residual_operator(const ResidualEquation& equation, const View& K) {
  const ResidualOperator::Side side{minus_low_rank(equation.pencil, equation.K, equation.B), equation.W, K,
                                    equation.B};
  return {{side, side}, Matrix::diagonal(equation.signs)};
}

}  // namespace

OwnedEquation::OwnedEquation(const ResidualEquation& equation)
    : OwnedEquation(equation, {copy(equation.W), equation.signs}, copy(equation.K)) {}

OwnedEquation::OwnedEquation(const ResidualEquation& equation, SignedBlock residual, Block feedback)
    : pencil(equation.pencil),
      W(std::move(residual.W)),
      signs(std::move(residual.signs)),
      K(std::move(feedback)),
      B(equation.B),
      R_inverse(equation.R_inverse),
      plant(equation.plant),
      H(equation.H) {}

OwnedEquation::OwnedEquation(const ResidualEquation& equation, SignedBlock residual, Feedback feedback)
    : OwnedEquation(equation, std::move(residual), std::move(feedback.K)) {
  if (!plant) return;
  H = std::move(feedback.H);
  R_inverse = symmetric_inverse(H);
}

double OwnedEquation::residual() const { return outer_norm(W, signs); }

PencilPtr OwnedEquation::closed_loop() const { return norm(K) == 0 ? pencil : lrme::closed_loop(*this, K); }

void OwnedEquation::add(const View& Z, const Vector& d, const Matrix& J) {
  add_e_product(W, *pencil, Z, scale_rows(scale_columns(J.t(), signs), d));
  add_e_product(K, *pencil, Z, scale_rows(inner(Z, B) * R_inverse, d));
}

double residual_norm(const ResidualEquation& equation, const Operator& X, double threshold) {
  const Block K = feedback_of(equation, X);
  const ResidualOperator R = residual_operator(equation, K);
  return estimate_norm(R.at(X), R.at(X), random_block(equation.W.layout, 3, 5), threshold);
}

OwnedEquation residual_equation_at(const ResidualEquation& equation, const Operator& X, double negligible) {
  Block K = feedback_of(equation, X);
  SignedBlock residual = principal_part(residual_operator(equation, K).at(X), equation.W.layout,
                                        2 * equation.W.cols, negligible);
  add(K, 1, equation.K);
  return {equation, std::move(residual), std::move(K)};
}

}  // namespace lrme
