// The matrix logarithm in the form that a frequency-limited Gramian needs.
#pragma once

#include "dense/matrix.hpp"

namespace lrme {

// 1 / (2 pi) times the integral of inv(i w I - H) W over the bands [w1, w2] and [-w2, -w1]. For one band that
// is -Im(log(inv(H + i w1 I) (H + i w2 I))) W / pi. The edges ascend, and the last may be infinite. A narrow
// or distant band keeps its relative accuracy. Throws LRME_SINGULAR for an eigenvalue in a band.
Matrix band_integral(const Matrix& H, const Matrix& W, const Vector& edges);

}  // namespace lrme
