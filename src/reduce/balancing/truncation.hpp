// Balanced truncation: chooses the order, and refines the Gramians until they support it and its bound.
#pragma once

#include "reduce/balancing/hankel.hpp"

namespace lrme {

// To the order or the error that is asked for, where `kept` states of that order are taken already. Without a
// bound, twice the sum of the dropped values stands for the error.
Reduction truncate(Hankel& hankel, const ReductionSettings& reduction, Index kept = 0);

// The values alone, without a model.
Reduction settled_values(Hankel& hankel, const ReductionSettings& reduction);

}  // namespace lrme
