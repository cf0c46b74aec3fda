// What a solve needs on several ranks, beside the operations of its tall matrices.
#pragma once

#include <functional>
#include <string>

#include "system/inputs.hpp"
#include "tasks/options.hpp"
#include "tasks/result.hpp"

namespace lrme {

// Runs the whole of a call on all ranks, with one outcome for all. Until `call` runs, nothing is allocated.
// On several ranks, `let_go` then drops what has to be destroyed on all of them together.
void call_on_ranks(Communicator ranks, const std::function<void()>& call,
                   const std::function<void(bool has_failed)>& let_go = {});
// The same on the ranks of the inputs.
void call_on_ranks(Inputs& inputs, const std::function<void()>& call);

// Within such a call, runs `solve` once the ranks are seen to ask for the same. It gets options in which
// threads and memory are settled, and a monitor that stops all ranks or none.
Result solve_on_ranks(const std::string& name, Inputs& inputs, const Options& options, const Monitor& monitor,
                      const std::function<Result(const Options&, const Monitor&)>& solve);

}  // namespace lrme
