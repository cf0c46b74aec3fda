// When a task may leave the rank of a mass matrix unknown.
#pragma once

#include "solve/budget.hpp"
#include "system/inputs.hpp"
#include "system/partition.hpp"

namespace lrme {

// Whether the model is a large one of second order whose M has no row of zeros. Reduced integration leaves
// such an M singular, and its rank takes long to find.
inline bool may_hide_singular_mass(const Inputs& inputs) {
  const Index n = inputs.second_order_size();
  if (n <= budget::moderate_size || inputs.ranks().size() > 1) return false;
  const auto M = inputs.get("M").to_csr();
  return M->rows == n && M->cols == n && !is_descriptor(Layout(n), *M);
}

}  // namespace lrme
