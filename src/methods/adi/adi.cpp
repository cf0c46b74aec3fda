#include "methods/adi/adi.hpp"

#include "lowrank/products.hpp"

namespace lrme {

void Adi::advance(Complex s, ShiftedSolver& solver) {
  const StepBasis basis(s);
  const Vector taken = step_signs();
  const Matrix I = Matrix::identity(std::ssize(taken));

  // V = inv(A + s E) W
  const Block V = solve_for_step(solver, s, W_);

  // Lambda'Y + Y Lambda + e e' = 0,  inv(Y) = F F',  Z = U (F x I) = V T
  const Matrix F = inverse_factor(basis.solve_lyapunov(times_t(basis.e(), basis.e()))).F;
  const Matrix T = basis.coefficients(to_complex(I)) * kron(F, I);

  // X += Z (I x diag(signs)) Z',  W += E Z (F'e x I)
  Vector signs = taken;
  if (steps_of(s) == 2) signs.insert(signs.end(), taken.begin(), taken.end());
  conclude(s, V, T, signs, W_, kron(t_times(F, basis.e()), I), Matrix(0, V.cols()));
}

}  // namespace lrme
