// Assembled real matrices in the formats of Duff, Grimes and Lewis: "Users' guide for the Harwell-Boeing
// sparse matrix collection" (1992) and "The Rutherford-Boeing sparse matrix collection" (1997).
#pragma once

#include <string_view>

#include "sparse/array.hpp"

namespace lrme {

bool is_harwell_boeing(std::string_view content);

// The matrix, or with the variable "rhs" the right-hand sides after it. A failure names the line.
Array read_harwell_boeing(std::string_view content, std::string_view variable);

}  // namespace lrme
