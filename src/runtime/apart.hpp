// PETSc objects with a communicator of their own.
#pragma once

#include "runtime/petsc.hpp"

namespace lrme {

// Creates the object on a new communicator of the same ranks, which PETSc frees with it. Collective.
// Objects on one communicator share a copy of it, which goes with the last of them. If the ranks destroy that
// one at different times, some make a new copy for the next object and wait for the others forever.
template <class Handle>
PetscErrorCode create_apart(PetscErrorCode (*create)(MPI_Comm, Handle*), MPI_Comm comm, Handle* object) {
  MPI_Comm fresh = MPI_COMM_NULL;
  MPI_Comm counted = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(comm, &fresh));
  PetscErrorCode code = PetscCommDuplicate(fresh, &counted, nullptr);
  MPI_Comm_free(&fresh);
  if (code == 0) code = create(counted, object);
  static_cast<void>(PetscCommDestroy(&counted));
  return code;
}

}  // namespace lrme
