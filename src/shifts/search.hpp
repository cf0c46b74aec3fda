// What the searches for a shift share: the residual as a sum of modes, and a step of a pattern search.
#pragma once

#include <functional>
#include <vector>

#include "dense/decompositions.hpp"

namespace lrme {

// The factor by which a step multiplies the part of an eigenvalue.
using StepDamping = std::function<Complex(Complex eigenvalue)>;

// A column of the residual's factor as a sum of modes.
struct ResidualModes {
  // The expansion of w in the eigenvectors. Throws LRME_SINGULAR where they are dependent.
  static ResidualModes of(const Matrix& w, const Eigen& pairs);

  // The damping factors to the first `count` powers of tuning::repeats, with a row for each mode.
  [[nodiscard]] ComplexMatrix powers(const StepDamping& factor, Index count) const;
  // The norm of the sum after each column of such factors.
  [[nodiscard]] Vector norms_after(const ComplexMatrix& factors) const;
  // Takes a step, and returns the factor by which the norm has fallen.
  double advance(const StepDamping& factor);

  std::vector<Complex> values;
  ComplexMatrix parts;  // a column for each; their sum has norm 1
};

// The neighbours of s in a pattern search: along the real axis, and unless `real` across it. The stride is
// relative to the real part.
std::vector<Complex> neighbours(Complex s, double stride, bool real);

}  // namespace lrme
