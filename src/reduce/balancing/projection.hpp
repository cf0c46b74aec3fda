// The square-root method: from the factors of two Gramians to a reduced model.
#pragma once

#include "dense/decompositions.hpp"
#include "reduce/gramians/gramians.hpp"
#include "reduce/model.hpp"

namespace lrme {

// With Zo'E Zc = U S V', the bases are the first columns of Zo U inv(sqrt(S)) and Zc V inv(sqrt(S)).
// They may be left out of the result unless they are asked for.
ReducedModel project(const System& system, const Gramians& gramians, const Svd& hankel, Index order,
                     bool with_bases);

// The singular perturbation in place of this truncation, which needs its bases. It has the system's steady
// state and another D: Liu and Anderson, "Singular perturbation approximation of balanced systems" (1989).
ReducedModel with_steady_state(const System& system, const ReducedModel& truncated);

}  // namespace lrme
