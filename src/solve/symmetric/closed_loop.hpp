// What the theory of a Riccati equation says about the closed loop of an iterate.
#pragma once

#include <span>

#include "equations/problem.hpp"
#include "spectrum/unstable_modes.hpp"

namespace lrme {

// For a plant that is proven stable and an iterate X >= 0 with definite weights: whether the residual is too
// small for the closed loop to be unstable.
bool has_small_gain(const Problem& problem, const ResidualEquation& left);

// Whether the inputs act on a mode of the closed loop.
bool is_reached(const Problem& problem, const ResidualEquation& left, const Mode& mode);

// The term that mirrors these modes of the closed loop into the left half plane, and leaves the Riccati
// residual as it is: the solution of a Bernoulli equation. There is none if the inputs miss one of them.
std::optional<SignedBlock> stabilizing_term(const Problem& problem, const ResidualEquation& left,
                                            std::span<const Mode> modes);

// Throws LRME_NO_SOLUTION if it can show, at the frequencies of the last shifts, that a Riccati equation with
// indefinite weights has no stabilising solution.
void require_solvable(const ResidualEquation& equation);

}  // namespace lrme
