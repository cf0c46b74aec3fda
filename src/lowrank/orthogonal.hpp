// Orthogonalisation and norms of tall matrices. All of it is collective.
#pragma once

#include "dense/matrix.hpp"
#include "lowrank/block.hpp"

namespace lrme {

// A square R with X = Q R for some Q with orthonormal columns, as accurate as Householder's method.
Matrix triangular_factor(const View& X);

// The singular value decomposition of a matrix whose columns have been scaled to norm 1, cut where the values
// fall below `tolerance` times the largest: X T has orthonormal columns, and X is close to X T R.
struct RevealedRank {
  Matrix T, R;
};
RevealedRank reveal_rank(const Matrix& triangular, double tolerance);

// An orthonormal basis of the columns, less the directions that rounding has blurred.
Block orthonormalize(const View& X);

// The 2-norms of X and of X diag(signs) X'; infinite where an entry is not finite.
double norm(const View& X);
double outer_norm(const View& X, const Vector& signs);
// The same, given X'X.
double outer_norm(const Matrix& gram, const Vector& signs);

}  // namespace lrme
