// The coordinates of a model that has been realized in other units, or with only some of its rows and
// columns.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "lowrank/factor_pair.hpp"
#include "system/realization.hpp"

namespace lrme {

struct RowScales {
  Layout layout;  // of the user's model
  Both<std::vector<Index>>
      kept;  // its local equations and unknowns that the other model has, in that one's order
  std::optional<Both<Vector>>
      factors;  // for each local row: of the equation, and the unit of the unknown; none for ones
  // May refuse an input of the model or of its transpose.
  std::function<void(const View&, Op)> check = nullptr;
};

// The user's model with the term U V', which may have no columns.
Realization rescaled(const Realization& inner, RowScales scales, const Block& U, const Block& V);

}  // namespace lrme
