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

// Whether steps from the initial solution cost clearly less than those from zero. They are as wide as its
// residual's rank, which for the solution of another equation is up to twice its own.
bool saves_steps(const Problem& problem, const SignedBlock& X, double tol);

}  // namespace lrme
