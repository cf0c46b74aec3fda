// The files that a command line names.
#pragma once

#include "arguments.hpp"

namespace cli {

// Gives the equation the matrices of the flags and of the model.
void load_matrices(const Request& request, lrme_equation* equation);

// Where the matrices came from, for a message that names only a matrix.
std::string describe_sources(const Request& request);

// Refuses an output that could not be written, or that is also an input, before any work is done.
void check_output(const Request& request);

// The file appears whole or not at all.
void write_whole(const std::string& path, const std::string& content);

}  // namespace cli
