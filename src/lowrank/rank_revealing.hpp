// The rank of a symmetric matrix that is known by its products, whatever the units of its rows. All of it is
// collective.
#pragma once

#include <optional>

#include "lowrank/factor.hpp"
#include "lowrank/krylov.hpp"

namespace lrme {

// What Y has outside the span of the orthonormal columns of V.
Block orthogonal_part(const View& V, Block Y);

// This rank's entries of a d such that the rows of inv(diag(d)) W inv(diag(d)) are about equally large, and
// its norm is about 1. It is zero for a row of zeros. Ruiz, "A scaling algorithm to equilibrate both rows and
// columns norms in matrices" (2001), with norms from random products.
Vector equilibrating_sizes(const Operator& W, const Layout& layout);

// W to the rounding of that scaled matrix, if it takes at most this many columns.
std::optional<SignedBlock> low_rank_factor(const Operator& W, const Layout& layout, const Vector& sizes,
                                           Index most);

}  // namespace lrme
