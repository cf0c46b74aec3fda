// What a solve needs on several ranks, beside the operations of its tall matrices.
#pragma once

#include <functional>
#include <string>

#include "equations/inputs.hpp"
#include "equations/result.hpp"

namespace lrme {

// Runs `solve` on all ranks of the inputs, once they are seen to ask for the same, and with one outcome for
// all. It gets options in which threads and memory are settled, and a monitor that stops all ranks or none.
Result solve_on_ranks(const std::string& name, Inputs& inputs, const Options& options, const Monitor& monitor,
                      const std::function<Result(const Options&, const Monitor&)>& solve);

}  // namespace lrme
