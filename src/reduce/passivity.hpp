// Whether a small model is passive: H(s) + H(s)* is semidefinite wherever s is not stable.
#pragma once

#include <optional>

#include "reduce/model.hpp"

namespace lrme {

// The least d, to a hundredth, for which H + d I is passive; 0 if H is so to rounding.
struct Shortage {
  double size = 0;
  double frequency = 0;  // at which it is needed
};
// The model is stable and square.
Shortage shortage_of_passivity(const ReducedModel& model, Time time);

// Of a model without stable poles in continuous time: a pole that is unstable or defective, or whose residue
// is not Hermitian and semidefinite. `rate` is the size of the poles that it has been split from.
std::optional<Complex> active_pole(const ReducedModel& model, double rate);

}  // namespace lrme
