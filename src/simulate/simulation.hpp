// The outputs of a model over time.
#pragma once

#include "simulate/signal.hpp"
#include "solve/settings.hpp"
#include "solve/verdict.hpp"
#include "system/system.hpp"

namespace lrme {

struct Experiment {
  // A step and an impulse give a response for each input, and no input one for each initial state.
  enum class Input { none, given, step, impulse };

  Input input;
  // The times of the outputs, which in discrete time count the steps. A given input starts at the first, and
  // all else at 0. Only a given input has values.
  Signal signal;
  Block initial;  // in the states of the system; at least one column, and more only without an input
};

struct Simulation {
  Matrix y;  // a row for each time, and the responses side by side; no rows where a response is missing
  Index responses = 0;
  Run run = {};
  Verdict verdict = {};
};

// Collective.
Simulation simulate(const System& system, const Experiment& experiment, const SolveSettings& settings);

}  // namespace lrme
