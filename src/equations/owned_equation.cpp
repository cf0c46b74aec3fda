#include "equations/owned_equation.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"

namespace lrme {
namespace {

// F X E' + E X F' - E X B inv(R) B'X E' + W diag(signs) W'.
class Residual {
 public:
  Residual(const ResidualEquation& equation, const Operator& X)
      : equation_(equation),
        X_(X),
        F_(minus_low_rank(equation.pencil, equation.K, equation.B)),
        EXB_(equation.B.cols > 0 ? F_->apply_e(X(equation.B)) : copy(equation.B)) {}

  Block operator()(const View& x) const {
    const Block products = X_(join({F_->apply_a(x, Op::transposed), F_->apply_e(x, Op::transposed)}));
    Block y = F_->apply_a(products.columns(x.cols, x.cols));
    add(y, 1, F_->apply_e(products.columns(0, x.cols)));
    add_product(y, EXB_, -(equation_.R_inverse * inner(EXB_, x)));
    add_product(y, equation_.W, scale_rows(inner(equation_.W, x), equation_.signs));
    return y;
  }

  [[nodiscard]] Block feedback() const {
    Block K = copy(equation_.K);
    add_product(K, EXB_, equation_.R_inverse);
    return K;
  }

 private:
  const ResidualEquation& equation_;
  const Operator& X_;
  PencilPtr F_;
  Block EXB_;
};

// The eigenpairs of M on the span of Q that are not negligible. What rounding does to the products shows as a
// lack of symmetry.
SignedBlock part_on(const Operator& M, const Block& Q, double negligible) {
  const Matrix small = inner(Q, M(Q));
  const double noise = 2 * norm(small - small.t());
  const auto [values, vectors] = symmetric_eigen(symmetric_part(small));
  Vector roots;
  Vector signs;
  for (const double value : values) {
    if (std::abs(value) <= std::max({negligible, noise, 8 * epsilon * std::abs(values.front())})) break;
    roots.push_back(std::sqrt(std::abs(value)));
    signs.push_back(std::copysign(1.0, value));
  }
  return {Q * scale_columns(vectors.columns(0, std::ssize(roots)), roots), signs};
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
  const Residual residual(equation, X);
  return estimate_norm(std::cref(residual), std::cref(residual), random_block(equation.W.layout, 3, 5),
                       threshold);
}

SignedBlock principal_part(const Operator& M, const Layout& layout, Index expected_rank, double negligible) {
  constexpr Index spare = 4;
  for (Index width = expected_rank + spare;; width *= 2) {
    SignedBlock part = part_on(M, orthonormalize(M(random_block(layout, width, 5))), negligible);
    if (part.W.cols() + spare <= width) return part;
  }
}

OwnedEquation residual_equation_at(const ResidualEquation& equation, const Operator& X, double negligible) {
  const Residual residual(equation, X);
  return {equation, principal_part(std::cref(residual), equation.W.layout, 2 * equation.W.cols, negligible),
          residual.feedback()};
}

}  // namespace lrme
