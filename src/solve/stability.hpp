// Whether a large pencil is stable.
#pragma once

#include <vector>

#include <functional>
#include <optional>
#include "spectrum/unstable_modes.hpp"

namespace lrme {

// ADI steps shrink the stable parts of a vector and never an unstable one. So if they bring a random `probe`,
// with entries of variance 1, to a norm below 0.001, the pencil is stable, but for a chance of about 0.001.
// The probe may have taken such steps before. `has_loop` says that the pencil has a delay in a loop.
struct StabilityCheck {
  bool stable = false;
  std::vector<Mode> modes;  // empty also if the check could not decide
};
StabilityCheck check_stability(const PencilPtr& pencil, const View& probe, Index max_steps,
                               bool has_loop = false);

// Throws LRME_UNSTABLE for the first of these modes that is confirmed, unless `proof` shows the pencil to be
// stable. Otherwise it returns the user's value of a mode about which the evidence is too weak, if there is
// one.
std::optional<Complex> require_stable(const PencilPtr& pencil, const std::vector<Mode>& modes,
                                      const std::function<bool()>& proof);

// The modes of a check with a new probe.
std::vector<Mode> probe_for_modes(const PencilPtr& pencil, Index max_steps);

}  // namespace lrme
