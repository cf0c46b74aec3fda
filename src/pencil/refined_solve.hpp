// A solve with one step of iterative refinement. That with a closed loop loses digits if the gain is high, or
// if the shift mirrors an unstable eigenvalue of the plant.
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// inv(A + s E) b, for the pencil's solver of that shift. The block is complex if s is.
Block solve_refined(const Pencil& pencil, ShiftedSolver& solver, Complex s, Block b, Op op);

}  // namespace lrme
