// The Galerkin projection of a discrete equation on the Krylov space of F inv(E) and W: Jaimoukha and
// Kasenally, "Krylov subspace methods for solving large Lyapunov equations" (1994). A loop through a delay
// has as many eigenvalues near the unit circle as the delay has states, and ADI needs a shift at each of them
// or a step for each state on every round. The Krylov space holds the loop after one round.
//
// Where products with A alone leave a slow plant unresolved, real poles near 1 and -1 follow.
#pragma once

#include "methods/method.hpp"

namespace lrme {

MethodPtr discrete_arnoldi(const Start& start);

}  // namespace lrme
