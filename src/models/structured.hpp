// Test problems that are not a stable first-order system with an invertible E.
#pragma once

#include "io/model.hpp"

namespace lrme::models {

NamedArrays triple_chain(Index k);
NamedArrays constrained_chain(Index k);
NamedArrays stokes(Index k);
// For a plant that consists of A, B and C, in this order.
NamedArrays with_unstable_states(const NamedArrays& plant);

}  // namespace lrme::models
