// A circuit as modified nodal analysis writes it.
#pragma once

#include "io/model.hpp"

namespace lrme::models {

NamedArrays rlc_grid(Index k);

}  // namespace lrme::models
