// A short stand-in for a tall matrix, made in one pass over it.
#pragma once

#include "dense/matrix.hpp"
#include "lowrank/block.hpp"

namespace lrme {

// S X for a fixed sparse S with random signs and `rows` rows, which keeps the norms in a space of well under
// `rows` dimensions to within a small factor. A matrix with no more rows than that is its own sketch.
// Collective.
Matrix sketch(const View& X, Index rows);

}  // namespace lrme
