// Finds the structure of a model's matrices.
#pragma once

#include "system/inputs.hpp"

namespace lrme {

// `frequency` is the unit of the velocities of a second-order model. Collective.
Realization realize(const Terms& terms, double frequency, const ModelSettings& settings);

}  // namespace lrme
