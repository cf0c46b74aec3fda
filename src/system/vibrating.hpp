// A second-order model with symmetric matrices, for the route that works on them and not on the pencil.
#pragma once

#include <memory>

#include "linsolve/shifted.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_operator.hpp"

namespace lrme {

// With the frequency w of its realization, the pencil is  E = [I 0; 0 M],  A = w [0 I; -K -D].
struct VibratingModel {
  // The halves of a state.
  [[nodiscard]] View upper(const View& X) const { return rows_of(X, 0, layout); }
  [[nodiscard]] View lower(const View& X) const { return rows_of(X, layout.local, layout); }

  Layout layout;  // of the positions
  std::shared_ptr<const SparseOperator> M, D, K;
  LinearSolverSettings solver;
  mutable std::unique_ptr<ShiftedSystem> analysis = nullptr;  // of K + pole M, once it is needed
};

}  // namespace lrme
