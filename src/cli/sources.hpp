// The matrices of a solve: where they come from, and what is left out.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "arguments.hpp"

namespace cli {

struct Sources {
  std::vector<std::pair<std::string, std::string>> used;  // each matrix with its variable, file or flag
  std::vector<std::string> unused;                        // all else in the model
  std::vector<std::string> unused_squares;                // those of them that have the size of A or K
  std::string square_size;
  std::string flags;  // that might take them in
  std::optional<double> sample_time;
};

// Gives the equation the matrices of the flags and of the model.
Sources load_matrices(const Request& request, lrme_equation* equation);

// For a message that names only a matrix.
std::string describe_sources(const Request& request, const Sources& sources);

// Separated by commas; of many names only the first few.
std::string listed(const std::vector<std::string>& names);

}  // namespace cli
