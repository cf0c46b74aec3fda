// A Sylvester equation A X B - E X M + F G' = 0 whose pencils (A, E) and (B, M) have spectral radii with a
// product below 1. Then (A / c, E) and (c B, M) are stable in discrete time for some c, and their Cayley
// transforms give the same equation with both spectra in the left half plane.
#pragma once

#include <optional>

#include "equations/pair_problem.hpp"

namespace lrme {

// That form, if Ritz values leave room for such radii. In continuous time B is E2 and M is -A2.
std::optional<PairProblem> in_cayley_form(const PairProblem& problem);

}  // namespace lrme
