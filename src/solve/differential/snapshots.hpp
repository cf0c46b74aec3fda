// From a projection of a differential equation to its solution at the wanted times, and the residuals there.
#pragma once

#include <vector>

#include "solve/differential/flow.hpp"
#include "solve/differential/routes.hpp"
#include "solve/differential/sketch.hpp"

namespace lrme {

// With constant data.
struct DifferentialEquation {
  const Problem& problem;
  const SignedBlock& start;
  const Vector& times;
};

// Integrated up to the time t, the equation has the terms t F Q F' and E X E'. Residuals are relative to
// their sum, divided by t, where the second counts with its peak so far.
inline double residual_scale(const Problem& problem, double peak, double time) {
  return problem.constant_norm + peak / time;
}

struct PathSample {
  double time;
  Matrix sketch;    // of E X E',
  double peak;      // and its largest norm up to this time
  double residual;  // absolute
};

// X(t) = V Y(t) V', and what is known of it between the wanted times.
struct ProjectedPath {
  View V;
  SmallInitialProblem small;
  TestedBasis tested;
  Accuracy accuracy = {};
  std::vector<PathSample> samples = {};
  std::optional<Flow> at_end = {};  // at the last time, if that is known
};

// Integrates to each time, and measures the residual of what it returns with the problem's own matrices. The
// run is left to the caller, but for its accuracy. A solution that ends before the last time is refused if
// the projection is trusted.
Trajectory take_snapshots(const DifferentialEquation& equation, const ProjectedPath& path,
                          const SolveSettings& settings, bool is_trusted);

}  // namespace lrme
