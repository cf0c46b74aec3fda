// For a large second-order model, auto first tries the method lanczos, and starts anew where that gives no
// answer. The trial has its own realization, since it needs no rank decision on a singular M.
#pragma once

#include "tasks/task.hpp"

namespace lrme {

Result solve_with_trial(const TaskInfo& task, Inputs& inputs, const Options& options, const Monitor& monitor);

}  // namespace lrme
