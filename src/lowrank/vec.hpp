// A block as PETSc sees it, for the source files that call PETSc.
#pragma once

#include <petscvec.h>

#include "lowrank/block.hpp"
#include "runtime/petsc.hpp"

namespace lrme {

// The entries of a block, row after row, without a copy. Collective.
inline Owned<Vec, VecDestroy> as_vec(const Block& X, Index block_size = 1) {
  const Layout& layout = X.layout();
  Owned<Vec, VecDestroy> vec;
  const PetscInt global = petsc_int(layout.global * X.cols());
  layout.communicator.barrier();
  check(VecCreateMPIWithArray(mpi_comm(layout.communicator), petsc_int(block_size),
                              petsc_int(layout.local * X.cols()), global, X.data(), vec.out()));
  return vec;
}

}  // namespace lrme
