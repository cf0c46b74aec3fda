// A Sylvester equation with one small side, by that side's Schur form and one sparse solve for each of its
// eigenvalues: Benner, Koehler and Saak, "Sparse-dense Sylvester equations in H2-model order reduction"
// (2011). Here the Schur form is real.
#pragma once

#include "lowrank/blocks.hpp"
#include "pencil/operations.hpp"

namespace lrme {

struct SparseDenseSolution {
  Basis Z;  // X = Z Y'
  Matrix Y;
  Complex closest;        // the small side's eigenvalue whose solve magnified most
  bool singular = false;  // that solve failed, and there is no X
};

// A X E1' + E X A1' + F G' = 0 for the small pencil (A1, E1). The spectra may lie anyhow, and E1 may be
// singular.
SparseDenseSolution solve_sparse_dense(Pencil& pencil, const View& F, const DensePencil& small,
                                       const Matrix& G);

}  // namespace lrme
