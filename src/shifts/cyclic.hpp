// Shifts that are found once, and then used in turn.
#pragma once

#include <functional>
#include <vector>

#include "shifts/strategy.hpp"

namespace lrme {

// `find` is called before the first step and returns at least one shift.
StrategyPtr cyclic(std::function<std::vector<Complex>(const ResidualEquation&)> find);

// Estimates of the closed loop's eigenvalues at both ends of its spectrum, as shifts: the Ritz values of
// inv(E) F and of its inverse.
std::vector<Complex> outer_ritz_values(const ResidualEquation& equation);

}  // namespace lrme
