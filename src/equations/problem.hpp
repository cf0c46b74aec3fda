// Lyapunov and Riccati equations of either transpose, in one form:
//   A X E' + E X A' - K R K' + F Q F' = 0,   K = (E X B + S) inv(R).
// K is the transposed feedback, and the closed loop is (A - K B', E). A Lyapunov equation has no columns in
// B. In discrete time the form is
//   A X A' - E X E' - K H K' + F Q F' = 0,   K = (A X B + S) inv(H),   H = R + B'X B.
#pragma once

#include "equations/residual_equation.hpp"
#include "equations/residual_operator.hpp"
#include "lowrank/factor.hpp"
#include "pencil/operations.hpp"
#include "system/system.hpp"

namespace lrme {

struct Problem {
  [[nodiscard]] const Layout& layout() const { return pencil->layout(); }
  [[nodiscard]] bool is_discrete() const { return time == Time::discrete; }
  // Whether the constant term is semidefinite and R is definite, so that the solution is semidefinite.
  [[nodiscard]] bool has_definite_weights() const;
  // K, given X B.
  [[nodiscard]] Block feedback(const View& XB) const;
  // The matrix between K and K' in the equation, given X B.
  [[nodiscard]] Matrix weight(const View& XB) const;

  // Pencils that are stable in the left half plane; in discrete time, the Cayley transforms.
  [[nodiscard]] PencilPtr open_loop() const;
  [[nodiscard]] PencilPtr closed_loop(const View& K) const;
  // An eigenvalue of one of these as the user knows it.
  [[nodiscard]] Complex eigenvalue(Complex value) const;
  // Whether factorisations prove the open loop stable.
  [[nodiscard]] bool is_proven_stable() const;
  // The equation that an iterate with this residual, feedback and weight leaves. Only discrete time reads H.
  [[nodiscard]] ResidualEquation residual_equation(const View& W, const Vector& signs, const View& K,
                                                   const Matrix& H) const;

  bool is_riccati = false;
  bool is_filter = false;  // B stands for the outputs of the user's model
  Time time = Time::continuous;
  PencilPtr pencil;
  Block F;
  Matrix Q;
  Block B;
  Matrix R;
  Matrix R_inverse;  // in discrete time R may be singular, and this inverts it on its range
  Block S;           // without columns if it is zero

  SignedBlock constant;  // the residual at X = 0
  double constant_norm = 0;
  std::optional<UsersUnits> units;  // of an equation that the user has stated, if its model is scaled

  // All of the above is in the states of this model. `control` is what its own B has become, if they differ
  // from its unknowns.
  Realization model;
  Port control;
  // If many inputs u = T v act in few directions, B, R, S and K are those of v, and the user's feedback is K
  // T'.
  std::optional<Matrix> input_directions;
};

// Computes the constant term from F, Q, S and inv(R).
void add_constant(Problem& problem);

// The Lyapunov or Stein equation, and the continuous or discrete Riccati equation, of the user's matrices.
Problem gramian_problem(Inputs& inputs, const ModelSettings& settings);
Problem riccati_problem(Inputs& inputs, const ModelSettings& settings);

// The Lyapunov or Stein equation with the constant term F Q F', in the states of a model or of a problem.
Problem linear_problem(const Realization& model, Time time, Block F, Matrix Q);
Problem with_constant(const Problem& problem, Block F, Matrix Q);

// That of one side of a system. The sides share their factorisations.
Problem gramian_problem(const System& system, int side);
Both<Problem> gramian_problems(const System& system);

}  // namespace lrme
