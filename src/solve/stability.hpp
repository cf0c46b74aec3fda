// Finding the unstable eigenvalues of a large pencil, or showing that it has none.
#pragma once

#include <span>
#include <vector>

#include "equations/problem.hpp"
#include "shifts/strategy.hpp"

namespace lrme {

// The Ritz pairs of a pencil on the span of some columns, tested against the space E Q, so that a pair's
// residual |A x - value E x| for |x| = 1 is as small as it can be.
struct RitzPair {
  Complex value;
  Matrix coordinates;  // of the vector's real and imaginary parts
  double residual;
  double E_length;  // |E x|
};
std::vector<RitzPair> ritz_pairs(const Pencil& pencil, const Block& Q);

// An eigenvalue with Re >= 0 to rounding and Im >= 0, and an orthonormal basis of its real eigenspace.
struct UnstableMode {
  Complex value;
  bool on_axis = false;
  Block U;
};

// Looks for unstable eigenvalues among those that make up most of W, a residual factor that has grown or will
// not fall. Each one returned is an eigenvalue to working accuracy, the rightmost first; there may be others.
std::vector<UnstableMode> find_unstable_modes(const PencilPtr& pencil, const View& W);

// Far from normal, a stable pencil has unstable values that are eigenvalues to rounding. This tells them
// apart by a second search, from a start beside the mode's vector, which then finds others or none.
bool recurs(const PencilPtr& pencil, const UnstableMode& mode);

// ADI steps shrink the stable parts of a vector and never an unstable one. So if they bring a random `probe`,
// with entries of variance 1, to a norm below 0.001, the pencil is stable, but for a chance of about 0.001.
// The probe may have taken such steps before.
struct StabilityCheck {
  bool stable = false;
  std::vector<UnstableMode> modes;  // empty also if the check could not decide
};
StabilityCheck check_stability(const PencilPtr& pencil, const View& probe, Index max_steps);

// For a plant that is proven stable and an iterate X >= 0 with definite weights: whether the residual is too
// small for the closed loop to be unstable.
bool has_small_gain(const Problem& problem, const ResidualEquation& left);

// The term that mirrors these modes of the closed loop into the left half plane, and leaves the Riccati
// residual as it is: the solution of a Bernoulli equation. Throws LRME_NOT_STABILIZABLE or LRME_NO_SOLUTION.
SignedBlock stabilizing_term(const Problem& problem, const ResidualEquation& left,
                             std::span<const UnstableMode> modes);

// Throws LRME_NO_SOLUTION if it can show, at the frequencies of the last shifts, that a Riccati equation with
// indefinite weights has no stabilising solution.
void require_solvable(const ResidualEquation& equation);

}  // namespace lrme
