// What is done with any pencil, in terms of its own operations.
#pragma once

#include "dense/matrix.hpp"
#include "lowrank/krylov.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

// The solve for a real right-hand side. The result is complex if the solver's shift is.
Block solve_real(ShiftedSolver& solver, Shift shift, const Block& B, Op op = Op::plain,
                 double tolerance = full_accuracy);

// The matrix that multiplies a block by a number. The block is complex if the shift is.
Matrix multiplier(Complex factor, Shift shift, Index cols);

// Y += E X T.
void add_e_product(Block& Y, const Pencil& pencil, const View& X, const Matrix& T);

// A pair of small matrices. An empty E is the identity.
struct DensePencil {
  Matrix A, E;
};
// (Q'A Q, Q'E Q) for a Q with orthonormal columns.
DensePencil project(const Pencil& pencil, const View& Q);
DensePencil to_dense(const Pencil& pencil);

// Estimates of the 2-norms of A and E.
struct PencilNorms {
  double A, E;
};
PencilNorms estimate_norms(const Pencil& pencil);

// About |y|'|M| |x|, the sum of the moduli of the terms in y'M x, from products with M alone. A block of two
// columns counts as one complex column.
double touched_entries(const Operator& M, const View& y, const View& x);

// Whether the symmetric M that this solver inverts is positive definite by more than rounding could undo. A
// singular one passes Cholesky's method whenever its last pivot happens to be positive.
bool is_clearly_definite(const Operator& M, ShiftedSolver& solver, const Layout& layout);

// Whether factorisations prove that -A and E are symmetric and positive definite. Such a pencil is stable.
bool is_definite(Pencil& pencil);

// The shifts s of A + s E, with Re < 0 and Im >= 0, that need no new factorisation, the most recently used
// first.
std::vector<Complex> cached_shifts(const Pencil& pencil);

// A real shift of the size of the pencil's action on W, for when nothing better is known.
Complex fallback_shift(const Pencil& pencil, const View& W);

}  // namespace lrme
