// What the solves of one handle pass on to each other under the option warm-start.
#pragma once

#include <functional>

#include "solve/symmetric/routes.hpp"
#include "solve/two_sided/routes.hpp"
#include "tasks/task.hpp"

namespace lrme {

// Runs a task with what the handle has kept, and adds the field shifts. A task that throws leaves nothing
// behind.
Result with_kept_work(Inputs& inputs, const Options& options, const std::function<Result()>& task);

// Inside that: the solve of the task's own equation, whose shifts are listed.
Solution solve_repeated(const Problem& problem, SolveSettings settings, const Guess& guess = {});
PairSolution solve_repeated(const PairProblem& problem, SolveSettings settings);

}  // namespace lrme
