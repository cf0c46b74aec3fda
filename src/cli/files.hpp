// The files that a command line names.
#pragma once

#include "arguments.hpp"

namespace cli {

struct Source {
  std::string file;
  std::string variable;
};

// FILE or FILE:VARIABLE. The name of a file may have a colon in it.
Source source_of(const std::string& argument);

// Refuses an output that could not be written, or that is also an input, before any work is done.
void check_output(const Request& request);

// The file appears whole or not at all.
void write_whole(const std::string& path, const std::string& content);

}  // namespace cli
