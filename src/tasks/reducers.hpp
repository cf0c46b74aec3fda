// The Reducer of a task. It stays with the matrices, so that the next solve of the handle finds its Gramians.
#pragma once

#include <functional>

#include "reduce/initial_states.hpp"
#include "reduce/reducer.hpp"
#include "tasks/task.hpp"

namespace lrme {

// A change of a matrix, or of an option that the Gramians depend on, gives a new one. So does every solve
// with callbacks, whose answers may have changed, or on several ranks, where letting go of factorisations is
// collective.
Result with_reducer(Inputs& inputs, const Options& options, const Monitor& monitor,
                    const std::function<Result(Reducer&)>& task);

// The same for a task that takes the matrix X0, for which the reducer's system has further inputs.
Result with_reducer(Inputs& inputs, const Options& options, const Monitor& monitor,
                    const std::function<Result(Reducer&, const InitialStates&)>& task);

// Whether the kept one has these options, and has made a modal truncation.
bool has_modal_reducer(Inputs& inputs, const Options& options);

// With the verdict, the remarks and the fields of the run.
Result result_of(const Reduction& reduction, const Reducer& reducer);

}  // namespace lrme
