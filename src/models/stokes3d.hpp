// Incompressible flow in three dimensions, whose factorisations are large.
#pragma once

#include "io/model.hpp"

namespace lrme::models {

NamedArrays stokes3d(Index k);

}  // namespace lrme::models
