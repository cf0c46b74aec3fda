// The adjoint equation of an error estimate, whose constant term has the norm 1.
#pragma once

#include "methods/method.hpp"

namespace lrme {

// Whether the iteration has come near enough to its solution for an estimate.
bool solve_adjoint(Iteration& iteration, Index max_steps);
// The same for a symmetric equation, which waits for pulses in delays.
bool solve_adjoint(Method& method, Index max_steps);

}  // namespace lrme
