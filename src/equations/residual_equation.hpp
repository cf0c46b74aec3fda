// What depends on whether a ResidualEquation is in continuous or in discrete time.
#pragma once

#include "shifts/window.hpp"

namespace lrme {

// The closed loop of the feedback K; in discrete time, its Cayley transform.
PencilPtr closed_loop(const ResidualEquation& equation, const View& K);

// The feedback and its weight once X is added to the solution, given X B.
struct Feedback {
  Block K;
  Matrix H;
};
Feedback feedback_after(const ResidualEquation& equation, const View& XB);

// The projections of a ResidualEquation's matrices. An empty E is the identity.
struct Projections {
  Matrix A, E, K, B, W;
  Vector signs;
};
// Their equation. In discrete time it is a continuous one with the same solution's closed loop, and E = I.
ProjectedEquation projected_equation(const ResidualEquation& equation, const Projections& projections);

}  // namespace lrme
