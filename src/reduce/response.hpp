// The transfer function H(s) = C inv(s E - A) B + D at s = i w, or in discrete time at s = exp(i w).
#pragma once

#include <vector>

#include "reduce/system.hpp"

namespace lrme {

// One sparse factorisation for each frequency. Throws LRME_SINGULAR at a pole.
std::vector<ComplexMatrix> frequency_response(const System& system, const Vector& frequencies);

// The largest singular value.
double gain(const ComplexMatrix& H);

}  // namespace lrme
