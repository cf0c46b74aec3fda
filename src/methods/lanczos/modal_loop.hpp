// Lyapunov equations of the loop A - G H', where G and H have r columns and A = [0, I; -K, -D] has a positive
// diagonal K and D, or is the transpose of that. For A alone, each pair of modes has its own 2 x 2 block of X
// in closed form. So only Y = X H is unknown, in a linear system of r times the order of A.
#pragma once

#include "dense/matrix.hpp"

namespace lrme {

class ModalLoop {
 public:
  ModalLoop(Vector stiffness, Vector damping, Op op, Matrix G, Matrix H);

  // (A - G H') X + X (A - G H')' for a symmetric X.
  [[nodiscard]] Matrix apply(const Matrix& X) const;
  // The X with apply(X) + W = 0. Throws LRME_SINGULAR.
  [[nodiscard]] Matrix solve(const Matrix& W) const;
  // Whether a P > 0 with apply(P) < 0 proves the loop stable.
  [[nodiscard]] bool is_stable() const;
  // The Frobenius norm in the states whose squares add up to the energy.
  [[nodiscard]] double energy_norm(const Matrix& X) const;

 private:
  template <class Visitor>
  void for_each_pair(const Visitor& visit) const;
  [[nodiscard]] Matrix solve_open(const Matrix& W) const;
  [[nodiscard]] Matrix system() const;

  Vector stiffness_, damping_;
  Op op_;
  Matrix G_, H_;
  Vector scales_;  // which take the states to those of the energy
};

}  // namespace lrme
