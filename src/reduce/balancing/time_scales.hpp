// A form for reduced models whose poles span more decades than a full matrix can hold.
#pragma once

#include <optional>
#include <span>

#include "reduce/model.hpp"
#include "system/system.hpp"

namespace lrme {

// Whether rounding leaves fewer than four digits of the slowest of these poles of a full matrix.
bool spans_too_many_decades(std::span<const Complex> poles);

// The same projection in other coordinates: A is block triangular, with a block for each time scale, from the
// fastest to the slowest. The model is in continuous time, and has its bases.
std::optional<ReducedModel> by_time_scales(const System& system, const ReducedModel& model);

}  // namespace lrme
