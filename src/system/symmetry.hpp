// The check of a weight's symmetry.
#pragma once

#include <string>

#include "sparse/array.hpp"

namespace lrme {

// The symmetric part of a square matrix that is not deferred. Refuses one that is not symmetric to rounding.
Array symmetric_weight(const std::string& name, const Array& given);

}  // namespace lrme
