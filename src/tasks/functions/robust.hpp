// The H-infinity feedback of care, and the unstable equations of lyap and stein.
#pragma once

#include "solve/symmetric/routes.hpp"
#include "tasks/task.hpp"

namespace lrme {

// For the options gamma and min-gamma.
TaskFunction solve_h_infinity;
// Without them, the message says that the disturbance is left out.
void note_disturbance(Result& result, const Inputs& inputs, const Options& options);

// What the option allow-unstable asks for. Without it, the refusal of an unstable pencil names it.
Solution solve_linear_problem(const Problem& problem, const SolveSettings& settings, const Options& options);

}  // namespace lrme
