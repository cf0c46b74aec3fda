// The square-root method: from the factors of two Gramians to a reduced model.
#pragma once

#include <vector>

#include "dense/decompositions.hpp"
#include "reduce/gramians.hpp"

namespace lrme {

// TL'A TR, TL'B, C TR and D, for bases with TL'E TR = I.
struct ReducedModel {
  [[nodiscard]] Index order() const { return A.rows(); }

  Matrix A, B, C, D;
  Block TL, TR;
};

// With Zo'E Zc = U S V', the bases are the first columns of Zo U inv(sqrt(S)) and Zc V inv(sqrt(S)).
// They may be left out of the result unless they are asked for.
ReducedModel project(const System& system, const Gramians& gramians, const Svd& hankel, Index order,
                     bool with_bases);

// Whether all poles are stable by more than their rounding.
bool are_stable(const std::vector<Complex>& poles, Time time);

}  // namespace lrme
