// Factorisations that serve more than one solve.
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// A cache for one more solve, which takes over the factorisations of the `earlier` one of the same base, if
// there is one. It releases none on request, and fills `bytes`. A strategy tries every cached shift, so only
// about as many pass on as one solve has needed.
PencilPtr with_lasting_cache(const PencilPtr& base, const PencilPtr& earlier, double bytes);

}  // namespace lrme
