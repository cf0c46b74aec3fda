// lrme info: what a model's files hold, and the structure that lrme finds in them.
#pragma once

#include "arguments.hpp"

namespace cli {

void print_info(const Request& request);

}  // namespace cli
