// The text that Octave's save writes by default.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/variables.hpp"

namespace lrme {

bool is_octave_text(std::string_view content);

// A failure names the line.
std::vector<Variable> list_octave_text(std::string content);

}  // namespace lrme
