// The factors of a small model's Gramians, by the method of Hammarling, "Numerical solution of the stable,
// non-negative definite Lyapunov equation" (1982). They are accurate to rounding, where a factor of the
// computed Gramian is accurate to its square root.
#pragma once

#include <array>
#include <optional>

#include "dense/schur.hpp"

namespace lrme {

// The square factors of the solutions of A P E' + E P A' + B B' = 0 and A'Q E + E'Q A + C'C = 0, from one
// Schur form. Nothing unless E is invertible and the pencil is stable beyond doubt.
std::optional<std::array<Matrix, 2>> gramian_factors(const MatrixPair& pencil, const Matrix& B,
                                                     const Matrix& C_transposed);

}  // namespace lrme
