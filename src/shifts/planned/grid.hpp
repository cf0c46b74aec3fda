// Shifts for a symmetric pencil with a wide spectrum: a geometric grid on the real axis, each used for a few
// steps in a row and never again. That takes fewer steps than returning to shifts that were chosen one by
// one, and only the slowest factorisation is kept.
//
// Such a grid is close to the optimal shifts of Wachspress, "The ADI Model Problem" (2013), but needs no
// bounds of the spectrum: the surrogate says which of its points are wanted.
#pragma once

#include <cmath>
#include <map>
#include <optional>

#include "shifts/planned/surrogate.hpp"

namespace lrme {

class ShiftGrid {
 public:
  // The cheapest grid that reaches the target, through the shift of the first step. None if that would not
  // pay.
  static std::optional<ShiftGrid> through(double first, const ResidualEquation& equation);

  // The shift of the next step. None once the grid has done its part.
  std::optional<double> next(const ResidualEquation& equation, Surrogate& surrogate);

 private:
  struct Use {
    double wanted;  // the steps that the residual near the point calls for
    int steps;
  };

  ShiftGrid(double first, double ratio, int steps);

  [[nodiscard]] double shift_at(int point) const { return first_ * std::pow(ratio_, point); }
  // The share of the surrogate's residual that the usual number of steps with a point removes.
  [[nodiscard]] double removed_by(int point, const ResidualModes& modes) const;
  [[nodiscard]] std::optional<int> most_wanted(const ResidualModes& modes) const;
  [[nodiscard]] Use use_of(int point, double over_target) const;

  double first_;
  double ratio_;
  std::map<int, Use> used_;
  int point_ = 0;  // the present one,
  int steps_ = 1;  // and its steps so far
};

}  // namespace lrme
