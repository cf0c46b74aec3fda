// The remaining equation, projected on the columns of the last few steps.
#pragma once

#include <deque>

#include "dense/decompositions.hpp"
#include "shifts/strategy.hpp"

namespace lrme {

// F X E' + E X F' - E X G X E' + H = 0, with small matrices. An empty E is the identity.
struct ProjectedEquation {
  Matrix F, E, G, H;
};

// The Galerkin projection on the span of these columns.
ProjectedEquation project(const ResidualEquation& equation, const View& columns);

// The eigenpairs with Re < 0 of the Hamiltonian pencil [F', G; H, -F] - s diag(E', E). Their values are the
// eigenvalues of the closed loop that the small equation's solution X gives, with vectors [r; -X E'r].
Eigen stable_hamiltonian_pairs(const ProjectedEquation& small);

// A real shift of the size of the pencil's action on the residual, for when a projection offers none.
Complex fallback_shift(const Pencil& pencil, const View& W);

class Window {
 public:
  explicit Window(Index steps) : steps_(steps) {}

  void add(const View& Z, Index steps);
  // The projection on the window, or on the residual while the window is empty.
  [[nodiscard]] ProjectedEquation project(const ResidualEquation& equation) const;

 private:
  Index steps_;
  std::deque<Block> blocks_;
};

}  // namespace lrme
