// The inverse of a panel's pivot block.
#pragma once

#include "linsolve/kernels.hpp"

namespace lrme {

struct Inversion {
  bool regular = true;
  bool positive_pivots = true;  // and all on the diagonal
  double condition = 0;         // the largest |F_jj inv(F)_jj|: a lower bound that scaling does not change
};

// Inverts F, of order at most panel_size and with rows of whole vectors, in place. T is double or Complex.
template <class T>
Inversion invert(Rows F, int order, const Kernels& kernels);

}  // namespace lrme
