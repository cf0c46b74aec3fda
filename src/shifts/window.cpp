#include "shifts/window.hpp"

#include <cmath>

#include "equations/residual_equation.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"

namespace lrme {

ProjectedEquation project(const ResidualEquation& equation, const View& columns) {
  const Block Q = orthonormalize(columns);
  auto [A, E] = project(*equation.pencil, Q);
  return projected_equation(equation, {std::move(A), std::move(E), inner(Q, equation.K), inner(Q, equation.B),
                                       inner(Q, equation.W), equation.signs});
}

Eigen stable_hamiltonian_pairs(const ProjectedEquation& small) {
  const auto& [F, E, G, H] = small;
  const Eigen all = eigen(vcat(hcat(F.t(), G), hcat(H, -F)), block_diagonal(E.t(), E));
  Eigen stable{{}, ComplexMatrix(all.vectors.rows(), 0)};
  for (Index i = 0; i < std::ssize(all.values); ++i) {
    if (all.values[i].real() < 0 && std::isfinite(std::abs(all.values[i]))) {
      stable.values.push_back(all.values[i]);
      stable.vectors = hcat(stable.vectors, all.vectors.columns(i, 1));
    }
  }
  return stable;
}

std::vector<Complex> ritz_shifts(const ProjectedEquation& small) {
  return shifts_for(eigenvalues(small.F, small.E));
}

void Window::add(const View& Z, Index steps) {
  const Index width = Z.cols / steps;
  for (Index step = 0; step < steps; ++step) blocks_.push_back(copy(Z.columns(step * width, width)));
  while (std::ssize(blocks_) > std::max(steps_, steps)) blocks_.pop_front();
}

ProjectedEquation Window::project(const ResidualEquation& equation) const {
  if (blocks_.empty()) return lrme::project(equation, equation.W);
  Basis columns(equation.W.layout);
  for (const Block& block : blocks_) columns.append(block);
  return lrme::project(equation, columns);
}

}  // namespace lrme
