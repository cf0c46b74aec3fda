#include "shifts/surrogate.hpp"

#include <algorithm>
#include <cmath>

#include "equations/residual_equation.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"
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

Modes expand(const Matrix& w, const Eigen& pairs) {
  const ComplexMatrix weights = solve(pairs.vectors, to_complex((1 / frobenius_norm(w)) * w));
  Modes modes{{}, pairs.vectors * ComplexMatrix::diagonal({weights.data(), weights.data() + weights.size()})};
  for (const Complex value : pairs.values) modes.values.emplace_back(-std::abs(value.real()), value.imag());
  return modes;
}

}  // namespace

Modes Surrogate::modes(const ResidualEquation& equation) {
  const SketchedEquation small = project(equation, false);
  if (!std::isnormal(frobenius_norm(small.w))) return {};
  // A defective small matrix has no modes.
  const auto compute = [&] {
    return expand(small.w, closed_loop_pairs(
                               projected_equation(equation, {small.A, {}, small.K, small.B, small.w, {1}})));
  };
  return unless_singular(compute).value_or(Modes{});
}

}  // namespace lrme
