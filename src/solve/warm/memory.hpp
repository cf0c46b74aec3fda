// What a handle keeps for its next solve, and when that is tried. Nothing here is trusted: it only proposes
// columns, and the result is measured with the equation at hand.
#pragma once

#include <functional>
#include <vector>

#include "shifts/log.hpp"
#include "solve/plan.hpp"
#include "solve/warm/kept_proof.hpp"

namespace lrme {

// The rows of a solution, or its columns. A symmetric one has a single side.
struct KeptSide {
  Basis V;
  std::vector<Matrix> H;  // some projections of A on V; none while V is the factor of an iteration

  // By which the next equation is compared with the last: u = X r for a random r, relative to the constant
  // term, then A u, E u, and an orthonormal basis of the constant term.
  Block u, Au, Eu, W;

  KeptProof proof;
};

struct WarmMemory {
  std::vector<KeptSide> sides;
  Matrix Y;                 // the last solution is V Y V'
  Index dimension = 0;      // of the last iteration's factor
  Index first_columns = 0;  // of an earlier iteration's, which precede it in V
  double units_share = 1;   // a residual in the scaled model, over the same in the user's units
  ShiftLog shifts;          // of that iteration

  // In nominal seconds: that iteration, and what the projections have saved or may still waste.
  double cold_seconds = 0;
  double credit = 0;
  int failures = 0;            // new bases, since a projection last saved time
  bool has_projected = false;  // the last solve was a projection
};

// An equation as all warm starts see it.
struct WarmEquation {
  struct Side {
    PencilPtr shifted;    // to which the shifts belong
    PencilPtr projected;  // the same, but in discrete time no Cayley transform
    View W;               // spans the constant term
    View B;
  };

  std::vector<Side> sides;
  double constant_norm;
};

// Calls `project` where that promises to pay, with the nominal seconds that it may spend, and `iterate`
// unless it has given an answer. The settings have a log of the shifts.
void solve_warm(WarmMemory& memory, const WarmEquation& equation, const SolveSettings& settings,
                const std::function<Run(double allowance)>& project,
                const std::function<Run(const SolveSettings&)>& iterate);

// Tuned. The memory of a warm start, as a multiple of its basis: also the solution, the probe and
// temporaries.
constexpr Index warm_copies = 4;

}  // namespace lrme
