#include "shifts/planned/surrogate.hpp"

#include <algorithm>
#include <cmath>

#include "equations/residual_equation.hpp"
#include "shifts/window.hpp"

namespace lrme {
namespace {

// The eigenpairs of the closed loop F - X G that the small equation's solution X gives. The Hamiltonian's
// vectors are its left ones. Where the quadratic term is slight, F's own pairs do as well for less.
Eigen closed_loop_pairs(const ProjectedEquation& small) {
  Eigen open = eigen(small.F);
  const Index k = small.F.rows();
  const double slowest = std::abs(std::ranges::min(open.values, {}, [](Complex v) { return std::abs(v); }));
  if (frobenius_norm(small.G) * frobenius_norm(small.H) <= slowest * slowest) return open;
  const Eigen closed = stable_hamiltonian_pairs(small);
  if (std::ssize(closed.values) != k) return open;
  return {closed.values, solve(closed.vectors.block(0, 0, k, k).t(), ComplexMatrix::identity(k))};
}

}  // namespace

ResidualModes Surrogate::modes(const ResidualEquation& equation) {
  const SketchedEquation small = project(equation, false);
  if (!std::isnormal(frobenius_norm(small.w))) return {};
  ResidualModes modes = ResidualModes::of(
      small.w,
      closed_loop_pairs(projected_equation(equation, {small.A, {}, small.K, small.B, small.w, {1}})));
  for (Complex& value : modes.values) value.real(-std::abs(value.real()));
  return modes;
}

}  // namespace lrme
