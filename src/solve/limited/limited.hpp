// Gramians that weigh only some frequencies or times: the options band, horizon and frequency.
#pragma once

#include <optional>

#include "dense/equations/limited.hpp"
#include "solve/symmetric/routes.hpp"

namespace lrme {

struct GramianLimits {
  [[nodiscard]] bool any() const { return !band.empty() || horizon < infinity || !frequency.empty(); }

  Vector band;  // the edges of the bands
  double horizon = infinity;
  Vector frequency;  // one, and perhaps a radius
  bool preserve_stability = false;
};

// The limited Gramian, in the states of this Lyapunov or Stein problem.
Solution solve_limited(const Problem& problem, const GramianLimits& limits, const SolveSettings& settings);

// The band or the horizon, checked, and in terms of the problem's open loop.
Interval interval_of(const GramianLimits& limits, const Problem& problem);

// The radius that goes with a frequency by default, and suits a reduction to this order if there is one.
double radius_for(const Problem& problem, double frequency, Index order = 0);

// The problem whose constant term F F' has the moduli of the eigenvalues of the limited one: Gugercin and
// Antoulas, "A survey of model reduction by balanced truncation and some new results" (2004). The original
// input is F J, so the error bound of a truncation holds for the original model once multiplied by |J|.
struct Modified {
  Problem problem;
  double gain;                      // |J|
  std::optional<Run> failure = {};  // the run for X = 0, where the limited constant term was not found
};
Modified modified_problem(const Problem& problem, const GramianLimits& limits, const SolveSettings& settings);

}  // namespace lrme
