// The direct solvers as PETSc sees them: a Mat for the shifted matrix, and the registered PC type "lrme" for
// its factors. A Block, stored by rows, is a Vec of n x width entries, so the Mat is kron(M, I). For the
// files that call PETSc.
#pragma once

#include <petscpc.h>

#include <exception>

#include "linsolve/direct/ksp.hpp"
#include "runtime/petsc.hpp"

namespace lrme {

// The context of the Mat.
struct BlockOperator {
  FactoredMatrix matrix;
  Layout layout;
  Index width = 0;
  // An error that passes through KSPSolve leaves its vectors locked and its count of nested solves, which
  // the host's solvers share, too high. So where nothing follows the PC, it keeps its exception here.
  bool keeps_failure = false;
  std::exception_ptr failure;
};

// The context must outlive it. Collective.
Owned<Mat, MatDestroy> create_block_matrix(BlockOperator& context);

// Registers the type at its first use. The PC takes only a Mat from create_block_matrix.
void set_direct_type(PC pc);

}  // namespace lrme
