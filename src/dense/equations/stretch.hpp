// The exact flow of Y' = H Y + Y H' - Y G Y + C over a stretch of time, for small matrices: Anderson,
// "Second-order convergent algorithms for the steady-state Riccati equation" (1978). An empty G is zero.
//
// A long stretch is joined from short ones. An exponential over all of it would overflow for a stiff H, and
// an algebraic equation would be singular for an undamped model and would cancel for a short time.
#pragma once

#include "dense/matrix.hpp"

namespace lrme {

// The map Y0 -> Y + (I + D) inv(I + Y0 G) Y0 (I + D)'. The identity stands apart, so that a slow mode keeps
// its digits over a short time.
struct Stretch {
  Matrix D, Y, G = {};
};

// `later` after `earlier`. The result has a G only if both have. Throws LRME_SINGULAR where the map has a
// pole.
Stretch joined(const Stretch& later, const Stretch& earlier);

// The power of 2 by which a time t must be divided to give an instant.
double instants_in(const Matrix& H, const Matrix& G, const Matrix& C, double t);
// The stretch of such a short time, by Taylor's series.
Stretch instant(const Matrix& H, const Matrix& G, const Matrix& C, double t);

}  // namespace lrme
