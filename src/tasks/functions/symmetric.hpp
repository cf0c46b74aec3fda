// What the tasks with a symmetric solution share.
#pragma once

#include "solve/symmetric/routes.hpp"
#include "tasks/task.hpp"

namespace lrme {

// With the model's own rows.
Result symmetric_result(const Problem& problem, Solution solution, const Options& options);

}  // namespace lrme
