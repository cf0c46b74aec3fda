// The optimal shifts for a spectrum in an elliptic function region: Wachspress, "The ADI Model Problem"
// (2013). The region is estimated from Ritz values, as in Benner, Mena and Saak, "On the parameter selection
// problem in the Newton-ADI iteration for large-scale Riccati equations" (2008).
#pragma once

#include <vector>

#include "runtime/types.hpp"

namespace lrme {

// The `count` shifts that minimise the largest damping factor on [-b, -a], from the largest modulus down.
std::vector<Complex> wachspress_points(double a, double b, Index count);

// The shifts for `count` steps on the region that meets the real axis in [-b, -a], and is widest at the
// modulus sqrt(a b), where it has this angle to the axis. They are complex if it is more wide than long.
std::vector<Complex> wachspress_points(double a, double b, double angle, Index count);

}  // namespace lrme
