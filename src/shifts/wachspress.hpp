// The optimal real shifts for a spectrum in an interval: Wachspress, "The ADI Model Problem" (2013).
#pragma once

#include <vector>

#include "runtime/types.hpp"

namespace lrme {

// The `count` shifts that minimise the largest damping factor on [-b, -a], from the largest modulus down.
std::vector<Complex> wachspress_points(double a, double b, Index count);

}  // namespace lrme
