// Linear matrix equations of two terms with triangular coefficients.
#pragma once

#include <array>

#include "dense/matrix.hpp"

namespace lrme {

// X -> sign L X R'. An empty L or R is the identity.
struct Term {
  double sign;
  const Matrix* L;
  const Matrix* R;
};
using SylvesterTerms = std::array<Term, 2>;

// The X whose terms sum to C, for upper quasi-triangular L and R. It halves the longer side of X recursively,
// so that nearly all work is in matrix products: Jonsson and Kågström, "Recursive blocked algorithms for
// solving triangular systems" (2002). A singular equation gives entries that are not finite.
Matrix solve_triangular(const SylvesterTerms& terms, Matrix C);

// The same for diagonal L and R.
Matrix solve_diagonal(const SylvesterTerms& terms, Matrix C);

// Rows and columns in the opposite order, which makes a lower triangle an upper one.
Matrix reversed(Matrix M);

}  // namespace lrme
