// The unstable eigenvalues of a large pencil.
#pragma once

#include <vector>

#include "spectrum/mode.hpp"

namespace lrme {

// Looks for eigenvalues that are not stable among those that make up most of W, a residual factor that has
// grown or will not fall. The rightmost comes first, and there may be others. One that lies to the right of
// the axis by far more than the pencil's norm can blur it is taken as unstable; any other has been examined.
std::vector<Mode> find_unstable_modes(const PencilPtr& pencil, const View& W);

// Whether an examination shows the mode to be unstable or marginal, as a refusal needs. Far from normal, a
// stable pencil has unstable values that are eigenvalues to rounding.
bool is_confirmed(Pencil& pencil, const Mode& mode);

}  // namespace lrme
