// The adjoint equation of an error estimate, whose constant term has the norm 1.
#pragma once

#include "methods/iteration.hpp"

namespace lrme {

// Whether the iteration has come near enough to its solution for an estimate.
bool solve_adjoint(Iteration& iteration, Index max_steps);

}  // namespace lrme
