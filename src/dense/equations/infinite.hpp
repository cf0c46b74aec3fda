// The infinite eigenvalues of a small pencil, which a singular E brings.
#pragma once

#include "dense/schur.hpp"

namespace lrme {

// To working precision, whatever the units of its rows and columns.
bool is_singular(const Matrix& E);

// Throws LRME_SINGULAR, with this name, if A - s E is singular for every s, to working precision.
void require_regular(const MatrixPair& pencil, const char* name);

// The Schur form by the QZ algorithm. Rounding moves a k-fold infinite eigenvalue to about eps^(-1/k); in
// `values` it is put back.
SchurForm singular_schur_form(const MatrixPair& pencil);

std::vector<Complex> finite_eigenvalues(const MatrixPair& pencil);

}  // namespace lrme
