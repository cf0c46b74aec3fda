// The equation that an iterate leaves, which is all that methods and shift strategies see.
#pragma once

#include "dense/decompositions.hpp"
#include "pencil/operations.hpp"

namespace lrme {

// The equation for what is still missing from the solution, with F = A - K B':
//   F X E' + E X F' - E X B inv(R) B' X E' + W diag(signs) W' = 0.
// K and B have no columns in a Lyapunov equation. A Stein equation is the Lyapunov equation of a Cayley
// pencil. A discrete Riccati equation has that pencil too, R_inverse = inv(H), and for the `plant` (A, E) it
// is
//   F X F' - E X E' - F X B inv(H + B'X B) B'X F' + W diag(signs) W' = 0.
struct ResidualEquation {
  [[nodiscard]] bool is_discrete_riccati() const { return plant != nullptr; }

  PencilPtr pencil;
  View W;
  Vector signs;
  View K;
  View B;
  Matrix R_inverse;
  double over_target = 1;  // the residual, as a multiple of the one at which the iteration stops
  PencilPtr plant = nullptr;
  Matrix H = {};
};

// The closed loop of the feedback K; in discrete time, its Cayley transform.
PencilPtr closed_loop(const ResidualEquation& equation, const View& K);

// The feedback and its weight once X is added to the solution, given X B.
struct Feedback {
  Block K;
  Matrix H;
};
Feedback feedback_after(const ResidualEquation& equation, const View& XB);

// F X E' + E X F' - E X G X E' + H = 0, with small matrices. An empty E is the identity.
struct ProjectedEquation {
  Matrix F, E, G, H;
};

// The projections of a ResidualEquation's matrices. An empty E is the identity.
struct Projections {
  Matrix A, E, K, B, W;
  Vector signs;
};
// Their equation. In discrete time it is a continuous one with the same solution's closed loop, and E = I.
ProjectedEquation projected_equation(const ResidualEquation& equation, const Projections& projections);

}  // namespace lrme
