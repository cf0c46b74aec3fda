// What depends on whether a Remainder is in continuous or in discrete time.
#pragma once

#include "shifts/window.hpp"

namespace lrme {

// The closed loop of the feedback K; in discrete time, its Cayley transform.
PencilPtr closed_loop(const Remainder& remainder, const View& K);

// The feedback and its weight once X is added to the solution, given X B.
struct Feedback {
  Block K;
  Matrix H;
};
Feedback feedback_after(const Remainder& remainder, const View& XB);

// The projections of a Remainder's matrices. An empty E is the identity.
struct Projections {
  Matrix A, E, K, B, W;
  Vector signs;
};
// Their equation. In discrete time it is a continuous one with the same solution's closed loop, and E = I.
SmallRemainder small_remainder(const Remainder& remainder, const Projections& projections);

}  // namespace lrme
