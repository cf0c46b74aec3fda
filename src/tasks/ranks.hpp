// What a solve needs on several ranks, beside the operations of its tall matrices.
#pragma once

#include <functional>
#include <string>

#include "system/inputs.hpp"
#include "tasks/options.hpp"
#include "tasks/result.hpp"

namespace lrme {

// Runs the whole of a call on all ranks of the inputs, with one outcome for all. Until `call` runs, nothing
// is allocated.
void call_on_ranks(Inputs& inputs, const std::function<void()>& call);

// Within such a call, runs `solve` once the ranks are seen to ask for the same. It gets options in which
// threads and memory are settled, and a monitor that stops all ranks or none.
Result solve_on_ranks(const std::string& name, Inputs& inputs, const Options& options, const Monitor& monitor,
                      const std::function<Result(const Options&, const Monitor&)>& solve);

}  // namespace lrme
