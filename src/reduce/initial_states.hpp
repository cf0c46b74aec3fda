// Initial states as further inputs of a reduction: the state x is what an impulse through E x leaves.
// Heinkenschloss, Reis and Antoulas, "Balanced truncation model reduction for systems with inhomogeneous
// initial conditions" (2011). All of it is collective.
#pragma once

#include "reduce/reduction.hpp"

namespace lrme {

struct InitialStates {
  Index count = 0;
  double weight = 1;  // of their inputs
};

// Appends the inputs for these states, which have the model's rows. Their weight gives them the largest
// Hankel value that the model's own inputs have, so that the units of neither matter.
InitialStates append_initial_states(System& system, Block X0, const SolveSettings& settings,
                                    const GramianLimits& limits);

struct ReducedStates {
  Matrix X0;
  // On the error of C inv(s E - A) E X0 at all frequencies.
  std::optional<double> bound;
};

// These take the inputs away again.
ReducedStates remove_initial_states(Reduction& reduction, const InitialStates& states);
System without_initial_states(const System& system, const InitialStates& states);

}  // namespace lrme
