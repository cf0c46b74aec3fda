// The options as the typed settings of the layers below, which see no names.
#pragma once

#include "reduce/reduction.hpp"
#include "tasks/options.hpp"

namespace lrme {

// What the option discrete says.
Time time_of(const Options& options);

ModelSettings model_settings(const Options& options, Time time);
// In discrete time, the user's shifts become those of the Cayley pencil.
SolveSettings solve_settings(const Options& options, Time time, const Monitor& monitor);
// Both refuse options that contradict each other.
GramianLimits gramian_limits(const Options& options);
ReductionSettings reduction_settings(const Options& options);

}  // namespace lrme
