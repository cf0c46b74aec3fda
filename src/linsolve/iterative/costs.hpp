// The predicted time and memory of iterative solves. "Tuned" means on the examples cube, heat, fdm and
// stokes3d.
#pragma once

#include "linsolve/shifted.hpp"

namespace lrme::cost_model {

// On all ranks together.
struct PencilSize {
  double unknowns = 0;
  double entries = 0;      // of the fullest term
  double all_entries = 0;  // of all terms
  double constraints = 0;
  bool symmetric = false;
  bool has_one_term = false;  // so that all shifts share one factorisation
};

// Collective.
PencilSize size_of(const SparseMatrices& matrices);

// --- lrme's own method

// Derived from the arrays. The pencil as the layers above hold it, with a scaled or transposed copy.
double pencil_bytes(const PencilSize& size);
// The split matrix with its coarser levels, and the workspace for a panel of this width.
double level_bytes(const PencilSize& size);
double panel_bytes(const PencilSize& size, int width);
// All three, for the narrowest panel.
double least_block_bytes(const PencilSize& size);

// `parts` is 1 for a real shift and 2 for a complex one.
ShiftCost block_iterative(const PencilSize& size, double parts);

// Tuned: the seconds of a direct solver's prediction that a nominal second of iterations is worth. The ledger
// books each pass over a panel as traffic to memory, though most find it in the cache.
constexpr double iteration_work_share = 0.5;

// --- PETSc's methods on an assembled matrix

// With one preconditioner.
double assembled_bytes(const PencilSize& size, double parts);

}  // namespace lrme::cost_model
