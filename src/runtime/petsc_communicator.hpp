// PETSc's objects on a communicator share a copy of it, which goes with the last of them. The ranks need not
// destroy their handles together. Those that had lost the copy would then make a new one for the next object,
// and wait for the others forever.
#pragma once

#include "runtime/communicator.hpp"

namespace lrme {

// Keeps that copy alive on all ranks. Collective, inside a Session that has entered PETSc.
void hold_petsc_communicator(const Communicator& ranks);

}  // namespace lrme
