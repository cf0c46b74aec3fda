#include "equations/residual_equation.hpp"

#include <cmath>

#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "pencil/cayley.hpp"
#include "pencil/operations.hpp"

namespace lrme {

PencilPtr closed_loop(const ResidualEquation& equation, const View& K) {
  if (equation.is_discrete_riccati()) return cayley(minus_low_rank(equation.plant, K, equation.B));
  return minus_low_rank(equation.pencil, K, equation.B);
}

// K += E X B inv(R), or in discrete time H += B'X B and K += (A - K B') X B inv(H).
Feedback feedback_after(const ResidualEquation& equation, const View& XB) {
  Feedback next{copy(equation.K), equation.H};
  if (!equation.is_discrete_riccati()) {
    add_e_product(next.K, *equation.pencil, XB, equation.R_inverse);
    return next;
  }
  const Matrix BXB = symmetric_part(inner(equation.B, XB));
  next.H += BXB;
  const Matrix R_inverse = symmetric_inverse(next.H);
  add_product(next.K, equation.plant->apply_a(XB), R_inverse);
  add_product(next.K, equation.K, -(BXB * R_inverse));
  return next;
}

ProjectedEquation projected_equation(const ResidualEquation& equation, const Projections& projections) {
  const auto& [A, E, K, B, W, signs] = projections;
  const Matrix constant = times_t(scale_columns(W, signs), W);
  if (!equation.is_discrete_riccati())
    return {A - times_t(K, B), E, times_t(B * equation.R_inverse, B), constant};

  // The feedback changes both matrices of a Cayley pencil. Its second one is divided out.
  const Matrix I = Matrix::identity(A.rows());
  const Matrix change = std::sqrt(0.5) * times_t(K, B);
  const Matrix divided =
      solve(((E.empty() ? I : E) - change).t(), hcat((A - change).t(), std::sqrt(0.5) * B));
  const Matrix F = divided.columns(0, A.cols()).t();
  const Matrix N = divided.columns(A.cols(), B.cols());

  // In the state x + N u the equation is continuous, with the input matrix (I - F)'N and the cross weight S.
  const Matrix inputs = t_times(I - F, N);
  const Matrix S = -(constant * N);
  const Matrix R_inverse = symmetric_inverse(equation.H - symmetric_part(t_times(N, S)));
  return {F - times_t(S * R_inverse, inputs),
          {},
          times_t(inputs * R_inverse, inputs),
          constant - times_t(S * R_inverse, S)};
}

}  // namespace lrme
