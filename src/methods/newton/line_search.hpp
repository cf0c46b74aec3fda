// The line from one Newton iterate to the next. The first `linear` columns of the second one's residual are
// the Lyapunov residual P, and the others the quadratic term N. At the fraction t of the way the residual is
//   (1 - t) (the first one's) + t P + t^2 N.
// Benner, Heinkenschloss, Saak and Weichelt, "An inexact low-rank Newton-ADI method for large-scale algebraic
// Riccati equations" (2016). Here the least residual is taken from a geometric grid of step lengths.
#pragma once

#include "equations/owned_equation.hpp"

namespace lrme {

// 1 if the whole step reduces the residual's Frobenius norm, and otherwise the t at which that is least.
double step_length(const OwnedEquation& from, const OwnedEquation& to, Index linear);

OwnedEquation along_line(const OwnedEquation& from, const OwnedEquation& to, Index linear, double t);

}  // namespace lrme
