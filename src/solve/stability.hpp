// Whether a large pencil is stable.
#pragma once

#include <vector>

#include "spectrum/unstable_modes.hpp"

namespace lrme {

// ADI steps shrink the stable parts of a vector and never an unstable one. So if they bring a random `probe`,
// with entries of variance 1, to a norm below 0.001, the pencil is stable, but for a chance of about 0.001.
// The probe may have taken such steps before.
struct StabilityCheck {
  bool stable = false;
  std::vector<UnstableMode> modes;  // empty also if the check could not decide
};
StabilityCheck check_stability(const PencilPtr& pencil, const View& probe, Index max_steps);

// Both throw LRME_UNSTABLE for a mode that a second search confirms. The first looks among the modes that
// make up the residual factor W of an iteration, and the second at all of them.
void require_stable(const PencilPtr& pencil, const View& W);
void require_stable(const PencilPtr& pencil, Index max_steps);

}  // namespace lrme
