#include "shifts/strategy.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/ledger.hpp"

namespace lrme {

double step_cost(const ResidualEquation& equation, bool complex) {
  const ShiftCost cost = equation.pencil->cost(complex);
  const auto n = static_cast<double>(equation.pencil->layout().global);
  const auto solved = static_cast<double>(equation.W.cols + equation.K.cols);
  const auto added = static_cast<double>(equation.W.cols * (complex ? 2 : 1));
  // The passes over the solved and the added columns, in this step and when the result is verified.
  const double tall = nominal_seconds(12 * n * solved * added, 8 * n * (10 * solved + 30 * added));
  constexpr double small_matrices = 5e-5;
  return cost.solve + cost.solve_column * solved + tall + small_matrices;
}

Complex shift_for(Complex eigenvalue) {
  const double size = std::abs(eigenvalue);
  const double im = std::abs(eigenvalue.imag());
  return {-std::max(std::abs(eigenvalue.real()), 1e-8 * size), im > 1e-6 * size ? im : 0};
}

Complex damping(Complex eigenvalue, Complex shift) {
  const auto once = [&](Complex s) { return (eigenvalue - std::conj(s)) / (eigenvalue + s); };
  return shift.imag() == 0 ? once(shift) : once(shift) * once(std::conj(shift));
}

}  // namespace lrme
