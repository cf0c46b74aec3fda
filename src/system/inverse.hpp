// Solves with a sparse matrix that belongs to no shift, and may be singular.
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// The pencil (0, E), from this rank's rows.
PencilPtr mass_pencil(const Communicator& ranks, Csr E, const LinearSolverSettings& linear_solver);

// The solver for the pencil's E, or null if E is singular to working precision.
std::shared_ptr<ShiftedSolver> invert_e(Pencil& pencil);

// Whether a factorisation shows that. None is made where the pencil's solves are iterative or the user's.
bool has_singular_e(Pencil& pencil);
// The same for a pencil with iterative solves, by a solver for its mass matrix alone. False if none fits.
bool is_singular_apart(const Pencil& pencil, const Layout& layout, const Csr& mass,
                       const LinearSolverSettings& linear_solver);

// Whether a few products with the pencil's E show it invertible, as they do for most mass matrices. `mass` is
// that E, or its last block after an identity. Collective.
bool is_plainly_regular(const Pencil& pencil, const Layout& layout, const Csr& mass);

}  // namespace lrme
