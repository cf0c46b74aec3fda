// RADI for a ResidualEquation in discrete time. Each step adds the term in the span of an ADI step for the
// closed loop that leaves the residual with no more columns than it had. The shift -1 is a step of the
// Riccati difference equation, and the only one that needs no inverse of the weight H.
//
// The idea is that of Benner, Bujanovic, Kuerschner and Saak, "RADI: a low-rank ADI-type algorithm for large
// scale algebraic Riccati equations" (2018), which treats continuous time. The discrete step is lrme's own.
#pragma once

#include "methods/method.hpp"

namespace lrme {

MethodPtr discrete_radi(const Start& start);

}  // namespace lrme
