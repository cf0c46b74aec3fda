// What the option bilinear adds to the tasks.
#pragma once

#include "reduce/reducer.hpp"
#include "tasks/task.hpp"

namespace lrme {

// Refuses the options that have no meaning for a bilinear model.
void require_bilinear_options(const Options& options);

// For a solve without the option: says in its message which matrices N1, N2, ... it has left out.
void note_unused_couplings(Result& result, const TaskInfo& task, const Inputs& inputs);

// lyap or stein.
Result solve_bilinear_gramian(Inputs& inputs, const Options& options, const Monitor& monitor, Time time);

using NamedMatrices = std::vector<std::pair<std::string, Matrix>>;

// The truncation. `reduced` gets its N1, N2, ...
Reduction reduce_bilinear(Inputs& inputs, Reducer& reducer, const ReductionSettings& settings,
                          NamedMatrices& reduced);

}  // namespace lrme
