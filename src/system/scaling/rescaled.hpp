// The coordinates of a model whose scaled form has been realized.
#pragma once

#include <vector>

#include "lowrank/factor_pair.hpp"
#include "system/realization.hpp"

namespace lrme {

struct RowScales {
  Layout layout;            // of the user's model
  std::vector<Index> kept;  // its local rows that the scaled model has
  Both<Vector> factors;     // for each local row: of the equation, and the unit of the unknown
};

// The user's model with the term U V', which may have no columns.
Realization rescaled(const Realization& inner, RowScales scales, const Block& U, const Block& V);

}  // namespace lrme
