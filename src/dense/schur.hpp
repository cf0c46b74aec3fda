// The real Schur form of a pencil, on which all the dense equation solvers rest.
#pragma once

#include <vector>

#include "dense/matrix.hpp"

namespace lrme {

// The pencil A - s E. An empty E is the identity.
struct MatrixPair {
  Matrix A, E;
};

// inv(E) B, where an empty E is the identity.
Matrix divide(const Matrix& E, Matrix B);

// The standard algorithm inverts E and balances, or diagonalises a symmetric definite pencil. The generalised
// algorithm inverts nothing; with an E that is the QZ algorithm, which takes several times as long.
enum class SchurAlgorithm { standard, generalized };

// left A right = S and left E right = T, with S quasi-triangular and T triangular or empty.
struct SchurForm {
  MatrixPair triangular;  // S and T
  Matrix left, right;
  std::vector<Complex> values;
  Vector errors;  // how far rounding moves each value, were it well conditioned
  bool diagonal = false;
};

// Only the generalised algorithm takes a singular E, and neither takes a singular pencil.
SchurForm schur_form(const MatrixPair& pencil, SchurAlgorithm algorithm);

// Whether E is so well conditioned that the generalised algorithm finds no better eigenvalues.
bool inverts_safely(const Matrix& E);

// Throws LRME_SINGULAR, with this name, for an E that is singular to working precision.
void require_invertible(const Matrix& E, const char* name);

// Reorders S, T and right so that the chosen eigenvalues lead, and drops the rest of the form. Fails where
// they cannot be told from the others.
bool move_to_front(SchurForm& form, const std::vector<bool>& chosen);

}  // namespace lrme
