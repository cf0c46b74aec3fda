#include "reduce/polynomial.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"

namespace lrme {

// With Mk = Fk G, the states are x0 = G u and xk = s x(k-1), and y is the sum of Fk xk. The rank is decided
// with all rows and columns at norm 1, so that no unit loses a term.
PolynomialModel polynomial_model(const std::vector<Matrix>& coefficients, Index outputs, Index inputs) {
  if (coefficients.empty()) return {Matrix(), Matrix(0, inputs), Matrix(outputs, 0)};
  Matrix stacked;
  for (const Matrix& M : coefficients) stacked = vcat(stacked, M);
  const auto [T, G] = reveal_rank(normalize_columns(stacked.t()).t(), 16 * epsilon);
  const Index rank = G.rows();
  const Index order = rank * (std::ssize(coefficients) + 1);
  PolynomialModel model{Matrix(order, order), Matrix(order, inputs), Matrix(outputs, order)};
  model.B.set_block(0, 0, -G);
  for (Index first = rank; const Matrix& M : coefficients) {
    model.E.set_block(first, first - rank, Matrix::identity(rank));
    model.C.set_block(0, first, M * T);
    first += rank;
  }
  return model;
}

}  // namespace lrme
