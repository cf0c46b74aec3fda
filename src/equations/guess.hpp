// What a user knows of a Riccati solution beforehand.
#pragma once

#include "equations/problem.hpp"

namespace lrme {

struct Guess {
  SignedBlock X;  // without columns if there is no initial solution,
  Block K;        // or no initial feedback; transposed, like a Problem's
};

// From the matrices Z0 and D0, or K0.
Guess initial_guess(const Inputs& inputs, const Problem& problem);

}  // namespace lrme
