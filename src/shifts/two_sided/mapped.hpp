// Shifts for two spectra that a circle separates. A step of factored ADI is the same for pencils that a
// Moebius map has combined, so only the strategy needs to see them, with the circle as the imaginary axis.
#pragma once

#include <optional>

#include "pencil/moebius.hpp"
#include "shifts/two_sided/strategy.hpp"

namespace lrme {

struct ShiftMap {
  Moebius map;                // of the eigenvalues of side 0
  bool equal_shifts = false;  // the two shifts of a step are the same point under the map
};

// A list of shifts is taken as it is.
PairStrategyPtr make_pair_strategy(const ShiftSettings& settings, const std::optional<ShiftMap>& map);

}  // namespace lrme
