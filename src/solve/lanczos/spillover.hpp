// Whether a feedback that stabilises a projected structure also stabilises the modes that were left out.
#pragma once

#include "equations/problem.hpp"
#include "methods/lanczos/space.hpp"

namespace lrme {

// A bound for the largest |inv(I + Lp) (L - Lp)| over all frequencies, where L is the loop B' inv(s E - A) K
// of the full model, and Lp that of the projected one with this feedback. Both have the same rigid-body modes
// and are otherwise stable. So below 1 the small-gain theorem carries the stability of the closed loop over.
double spillover(const Problem& problem, const LanczosSpace& space, const Matrix& feedback);

}  // namespace lrme
