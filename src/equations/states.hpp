// From a model's own unknowns x = T z + N u to the states z of its realization.
#pragma once

#include "equations/problem.hpp"

namespace lrme {

// Makes the cost weigh F'x + D u in place of F'x: R gains D'Q D, and S gains F Q D.
void weigh_feedthrough(Problem& problem, const Matrix& D, const Matrix& QD);

// Replaces F, B and S, which have the model's rows. In a Riccati equation the cost keeps its value: with the
// feedthrough D = F'N, R gains D'Q D + N'S + S'N, and S gains F Q D.
void restrict_to_states(Problem& problem);

// The transposed feedback on z that does what u = -K'x does.
Block feedback_on_states(const Problem& problem, Block K);

}  // namespace lrme
