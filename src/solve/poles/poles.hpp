// Some poles of a model, by the route that suits its size.
#pragma once

#include "solve/plan.hpp"
#include "spectrum/pole.hpp"
#include "system/realization.hpp"

namespace lrme {

struct FoundPoles {
  Poles poles;
  Run run;  // its steps are the solves
};

Plan plan_for_poles(const Realization& model, Index count, const SolveSettings& settings);

// The request's tolerance and steps come from the settings. Throws LRME_INTERRUPTED if the monitor asks to
// stop.
FoundPoles find_poles(const Realization& model, PoleRequest request, const SolveSettings& settings);

// The rightmost poles of a large pencil. The arguments are those of nearest_poles.
Poles rightmost_poles(const PencilPtr& pencil, const Operator& finite, const PoleRequest& request);

}  // namespace lrme
