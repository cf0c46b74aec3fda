// The pencil with the mirror image of another's spectrum.
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// (-A, E).
PencilPtr negated(const PencilPtr& base);

}  // namespace lrme
