// The ADI iterate for A X E' + E X A' + W = 0, applied to a block where W has full rank. With real shifts
// s_j, X v takes a sweep forward and one back over the same factorisations:
//   y_j = inv(A + s_j E)' v,  v -= 2 s_j E'y_j;      u -= 2 s_j inv(A + s_j E) (W y_j + E u),  from u = 0.
// The residual of this X is r W r', where r is what the steps do to the residual factor of low-rank ADI.
#pragma once

#include <vector>

#include "pencil/operations.hpp"

namespace lrme {

// The pencil for an iteration whose shifts and factorisations are to serve the sweeps. A step counts as
// dearer, and its direct solves are exact, since rough ones would have the factors rounded to single
// precision.
PencilPtr ahead_of_sweeps(const PencilPtr& pencil);

class AdiSweeps {
 public:
  // A complex shift stands for a pair. It keeps the factorisations that fit into a quarter of `memory`, and
  // takes as many columns at once as fit into another. With `refines`, each solve is refined once.
  AdiSweeps(PencilPtr pencil, const std::vector<Complex>& shifts, Operator W, double memory, bool refines);

  // X v. Collective.
  [[nodiscard]] Block apply(const View& v) const;

 private:
  // For one column, with the real and imaginary parts of y side by side: v += E'y a, and X gains y G y'.
  struct Step {
    Shift shift;
    Matrix a, G;
    std::shared_ptr<ShiftedSolver> solver;  // null if it is not kept
  };

  [[nodiscard]] Block solve(const Step& step, const Block& b, Op op) const;
  [[nodiscard]] Block apply_to_batch(Block v) const;

  PencilPtr pencil_;
  Operator W_;
  std::vector<Step> steps_;
  Index batch_ = 1;
  bool refines_;
};

}  // namespace lrme
