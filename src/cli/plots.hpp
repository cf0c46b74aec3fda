// The picture of a solution.
#pragma once

#include <string>

#include "arguments.hpp"

namespace cli {

// For a reduced model its Hankel values, responses and error, and otherwise the convergence; as SVG.
std::string plot_of(const Request& request, const lrme_solution* solution);

// What the plot of this command shows; null if it has none.
const char* plot_help(const Command& command);

}  // namespace cli
