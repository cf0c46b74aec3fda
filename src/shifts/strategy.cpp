#include "shifts/strategy.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/ledger.hpp"
#include "shifts/tuning.hpp"

namespace lrme {

double step_cost(const ResidualEquation& equation, bool complex) {
  const ShiftCost cost = equation.pencil->cost(complex);
  const auto n = static_cast<double>(equation.pencil->layout().global);
  const auto solved = static_cast<double>(equation.W.cols + equation.K.cols);
  const auto added = static_cast<double>(equation.W.cols * (complex ? 2 : 1));
  // The passes over the solved and the added columns, in this step and when the result is verified.
  const double doubles =
      tuning::doubles_per_solved_column * solved + tuning::doubles_per_added_column * added;
  const double tall = nominal_seconds(tuning::step_flops * n * solved * added, 8 * n * doubles);
  return cost.solve + cost.solve_column * solved + tall + tuning::small_matrix_seconds;
}

Complex shift_for(Complex eigenvalue) {
  const double size = std::abs(eigenvalue);
  const double im = std::abs(eigenvalue.imag());
  return {-std::max(std::abs(eigenvalue.real()), tuning::least_real_part * size),
          im > tuning::nearly_real * size ? im : 0};
}

std::vector<Complex> shifts_for(const std::vector<Complex>& values) {
  std::vector<Complex> shifts;
  for (const Complex value : values) {
    if (std::isnormal(std::abs(value)) && value.imag() >= 0) shifts.push_back(shift_for(value));
  }
  return shifts;
}

Complex damping(Complex eigenvalue, Complex shift) {
  const auto once = [&](Complex s) { return (eigenvalue - std::conj(s)) / (eigenvalue + s); };
  return shift.imag() == 0 ? once(shift) : once(shift) * once(std::conj(shift));
}

}  // namespace lrme
