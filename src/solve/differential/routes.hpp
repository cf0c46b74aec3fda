// The differential form of a continuous Problem, in the time to go t and from a given X(0):
//   E (dX/dt) E' = A X E' + E X A' - K R K' + F Q F'.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "equations/problem.hpp"
#include "solve/run.hpp"
#include "solve/settings.hpp"

namespace lrme {

// The solution at one time, with the user's rows and inputs.
struct Snapshot {
  std::optional<Factor> X;  // missing for feedback-only
  Block K;
};

// For an X in the problem's states, and its feedback.
Snapshot snapshot_of(const Problem& problem, std::optional<Factor> X, Block K);
// The same for an X in few columns, which may be none.
Snapshot snapshot_of(const Problem& problem, const SignedBlock& X, bool feedback_only);

struct Trajectory {
  Run run;
  std::vector<Snapshot> snapshots;  // one for each time; X = 0 stands for those that were not reached
  LinearSolver linear_solver;
  double reached = infinity;  // the time at which the steps have ended, if that is before the last
};

// For constant data, by the routes of its plan. The times ascend strictly, from 0 or later.
Trajectory solve_differential(const Problem& problem, const SignedBlock& start, const Vector& times,
                              const SolveSettings& settings);

struct VaryingProblem {
  Problem first;  // at the time 0
  std::function<Problem(double time)> at;
  // A covariance X solves the equation above. For a cost, its left side is the derivative of E X E'.
  bool is_covariance = false;
};

// By time steps. The tolerance bounds their estimated error, and the method is that of each step's equation.
Trajectory solve_varying(const VaryingProblem& problem, const SignedBlock& start, const Vector& times,
                         const SolveSettings& settings);

}  // namespace lrme
