// The symmetric equations with a weight of high rank, whose solution has no low-rank factor. Each function
// gives nothing where the other routes are to be taken, and refuses what no route can do.
#pragma once

#include <optional>

#include "tasks/task.hpp"

namespace lrme {

// lyap and stein give X as an operator.
std::optional<Result> gramian_of_full_weight(Inputs& inputs, const Options& options, const Monitor& monitor,
                                             Time time);

// care and dare give the feedback.
std::optional<Result> feedback_of_full_weight(Inputs& inputs, const Options& options, const Monitor& monitor,
                                              Time time);

// Adds the fields that the option eigenpairs asks for, whichever route has given X.
Result with_eigenpairs(Result result, const Options& options);

}  // namespace lrme
