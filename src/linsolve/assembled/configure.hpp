// What the user's options and callback make of a KSP or a PC. For the files that call PETSc.
#pragma once

#include <petscksp.h>

#include <string>

#include "runtime/communicator.hpp"

namespace lrme {

// The value of -pc_type; empty without one.
std::string chosen_preconditioner();

// Whether a preconditioner of this type is a complete factorisation.
bool is_exact_preconditioner(std::string_view type);

// For a PC on a matrix with these rows, or on its real form. It takes the session's options and is set up.
// Collective.
void set_up_from_options(PC pc, const Layout& layout);

// The same for a KSP: LU by MUMPS, then the host's callback, then the options. A KSP that is left without a
// type is preonly for a complete factorisation, and otherwise GMRES.
void set_up_from_options(KSP ksp, const Layout& layout);

}  // namespace lrme
