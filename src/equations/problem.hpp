// Lyapunov and Riccati equations of either transpose, in one form:
//   A X E' + E X A' - K R K' + F Q F' = 0,   K = (E X B + S) inv(R).
// K is the transposed feedback, and the closed loop is (A - K B', E). A Lyapunov equation has no columns in
// B.
#pragma once

#include "equations/inputs.hpp"
#include "lowrank/factor.hpp"
#include "pencil/operations.hpp"

namespace lrme {

struct Problem {
  [[nodiscard]] const Layout& layout() const { return pencil->layout(); }
  // K, given X B.
  [[nodiscard]] Block feedback(const View& XB) const;
  [[nodiscard]] PencilPtr closed_loop(const View& K) const;

  bool is_riccati = false;
  PencilPtr pencil;
  Block F;
  Matrix Q;
  Block B;
  Matrix R;
  Matrix R_inverse;
  Block S;  // without columns if it is zero

  SignedBlock constant;  // the residual at X = 0
  double constant_norm = 0;
};

Problem gramian_problem(Inputs& inputs, const Options& options);
Problem riccati_problem(Inputs& inputs, const Options& options);

}  // namespace lrme
