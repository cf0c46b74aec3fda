// A model with its inputs and outputs, in the states of its realization:  E x' = A x + B u,  y = C x + D u.
#pragma once

#include "equations/problem.hpp"
#include "lowrank/factor_pair.hpp"

namespace lrme {

// The sides of a pair of Gramians.
constexpr int controllability = 0;
constexpr int observability = 1;

struct System {
  [[nodiscard]] Pencil& pencil() const { return *model.pencil; }
  // B, or C' on the side of observability.
  [[nodiscard]] const Block& port(int side) const { return side == controllability ? B : C; }

  Time time = Time::continuous;
  Realization model;
  Block B;
  Block C;   // transposed
  Matrix D;  // the model's own, and what its algebraic equations add
};

System system_of(Inputs& inputs, const Options& options);

// The Lyapunov or Stein equation of one side with the constant term F Q F'. The sides share their
// factorisations.
Problem gramian_problem(const System& system, int side, const View& F, const Matrix& Q);
// Those of the two Gramians.
Both<Problem> gramian_problems(const System& system);

}  // namespace lrme
