// Shortening a residual that is known as a sum of terms.
#pragma once

#include "lowrank/factor.hpp"

namespace lrme {

// F M F' for a symmetric M, in orthogonal columns, less its eigenvalues of modulus up to `negligible` and
// those that rounding leaves where the terms cancel.
SignedBlock principal_part(const View& F, const Matrix& M, double negligible);

}  // namespace lrme
