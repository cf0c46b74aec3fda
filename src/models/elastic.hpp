// Steel structures by finite elements, in SI units. Each is clamped at one end and has Rayleigh damping. The
// input is a force at the free end, and the outputs are deflections there and in the middle.
#pragma once

#include "io/model.hpp"

namespace lrme::models {

NamedArrays plate(Index k);
NamedArrays solid(Index k);

}  // namespace lrme::models
