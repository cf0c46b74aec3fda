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

// ADI steps shrink the stable parts of a vector and never an unstable one. So if they bring a random `probe`,
// with entries of variance 1, to a norm below 0.001, the pencil is stable, but for a chance of about 0.001.
// The probe may have taken such steps before.
struct StabilityCheck {
  bool stable = false;
  std::vector<UnstableMode> modes;  // empty also if the check could not decide
};
StabilityCheck check_stability(const PencilPtr& pencil, const View& probe, Index max_steps);

// The term that mirrors these modes of the closed loop into the left half plane, and leaves the Riccati
// residual as it is: the solution of a Bernoulli equation. Throws LRME_NOT_STABILIZABLE or LRME_NO_SOLUTION.
SignedBlock stabilizing_term(const Problem& problem, const Remainder& left,
                             std::span<const UnstableMode> modes);

// Throws LRME_NO_SOLUTION if it can show, at the frequencies of the last shifts, that a Riccati equation with
// indefinite weights has no stabilising solution.
void require_solvable(const Remainder& equation);

}  // namespace lrme
