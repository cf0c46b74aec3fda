// The residual equation, projected on the columns of the last few steps.
#pragma once

#include <deque>

#include "dense/decompositions.hpp"
#include "shifts/strategy.hpp"

namespace lrme {

// The Galerkin projection on the span of these columns.
ProjectedEquation project(const ResidualEquation& equation, const View& columns);

// The eigenpairs with Re < 0 of the Hamiltonian pencil [F', G; H, -F] - s diag(E', E). Their values are the
// eigenvalues of the closed loop that the small equation's solution X gives, with vectors [r; -X E'r].
Eigen stable_hamiltonian_pairs(const ProjectedEquation& small);

// Its eigenvalues without the quadratic term, as shifts.
std::vector<Complex> ritz_shifts(const ProjectedEquation& small);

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
