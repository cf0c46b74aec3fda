// Solves with a sparse matrix that belongs to no shift, and may be singular.
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// The pencil (0, E), from this rank's rows.
PencilPtr mass_pencil(const Communicator& ranks, Csr E, const LinearSolverSettings& linear_solver);

// The solver for the pencil's E, or null if E is singular to working precision.
std::shared_ptr<ShiftedSolver> invert_e(Pencil& pencil);

}  // namespace lrme
