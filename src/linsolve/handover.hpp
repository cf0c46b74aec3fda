// An iterative system that gives way to another where it fails or costs too much.
#pragma once

#include <functional>

#include "linsolve/ordering/sample.hpp"

namespace lrme {

// Makes the system that takes over. It gives null, or throws LRME_OUT_OF_MEMORY, if there is none.
// Unless the first `has_failed`, it has only been too dear.
using Successor = std::function<std::unique_ptr<ShiftedSystem>(bool has_failed)>;

// `first` serves until a solve throws LRME_DIVERGED, or until its solves have cost so much more than direct
// ones that the difference would have paid for the change.
std::unique_ptr<ShiftedSystem> with_handover(std::unique_ptr<ShiftedSystem> first,
                                             const DirectForecast& direct, Successor successor);

}  // namespace lrme
