// Y'A Z and Y'E Z for the two factors of a dual ADI iteration, without a product of the two. They follow from
// the relations that the factors of ADI satisfy: Kuerschner, "Efficient Low-Rank Solution of Large-Scale
// Matrix Equations" (2016), Corollary 4.6.
#pragma once

#include <vector>

#include "pencil/operations.hpp"

namespace lrme {

// Z has come from B by these shifts and has left the residual W W', and Y has come from C' by the same shifts
// with the transposed pencil. The arguments are C Z and Y'W. The result is as accurate as the shifted solves.
DensePencil adi_projection(const std::vector<Complex>& shifts, const Matrix& CZ, const Matrix& YW);

}  // namespace lrme
