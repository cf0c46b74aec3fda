// What a singular value decomposition would say, at a fraction of its cost.
#pragma once

#include "dense/matrix.hpp"

namespace lrme {

// A lower bound of the 2-norm, from the largest column of (M'M)^p with p = 2^squarings. It is within the
// factor cols^(1 / 4 p). Infinite where an entry is not finite.
double norm_by_squaring(const Matrix& M, int squarings);

// Whether all eigenvalues of a symmetric matrix are above the bound. False where an entry is not finite.
bool is_above(Matrix S, double bound);

}  // namespace lrme
