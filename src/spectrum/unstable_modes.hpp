// The unstable eigenvalues of a large pencil.
#pragma once

#include <vector>

#include "pencil/pencil.hpp"

namespace lrme {

// An eigenvalue with Re >= 0 to rounding and Im >= 0, and an orthonormal basis of its real eigenspace.
struct UnstableMode {
  Complex value;
  bool on_axis = false;
  Block U;
};

// Looks for unstable eigenvalues among those that make up most of W, a residual factor that has grown or will
// not fall. Each one returned is an eigenvalue to working accuracy, the rightmost first; there may be others.
std::vector<UnstableMode> find_unstable_modes(const PencilPtr& pencil, const View& W);

// Far from normal, a stable pencil has unstable values that are eigenvalues to rounding. This tells them
// apart by a second search, from a start beside the mode's vector, which then finds others or none.
bool recurs(const PencilPtr& pencil, const UnstableMode& mode);

}  // namespace lrme
