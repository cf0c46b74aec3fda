// A PanelSolver as the shell PC of a KSP. A panel, stored by rows, is a Vec of n x width
// entries. An iteration of the KSP is a pass of BiCGStab with the residual that follows it.
#pragma once

#include "linsolve/iterative/panel_solver.hpp"

namespace lrme {

// Collective.
PanelOutcome solve_by_ksp(const PanelSolver& solver, const PanelProblem& problem, double tolerance);

}  // namespace lrme
