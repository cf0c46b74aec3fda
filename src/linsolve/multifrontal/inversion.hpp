// The inverse of a panel's pivot block.
#pragma once

#include <algorithm>

#include "lowrank/kernels/kernels.hpp"

namespace lrme {

// What the pivots of one or more blocks were like.
struct Pivots {
  bool regular = true;
  bool all_positive = true;  // and on the diagonal
  bool all_negative = true;
  double growth = 0;

  void include(const Pivots& other) {
    *this = {regular && other.regular, all_positive && other.all_positive, all_negative && other.all_negative,
             std::max(growth, other.growth)};
  }
};

// Inverts F, of order at most panel_size and with rows of whole vectors, in place. T is double or Complex.
// The growth is the largest |F_jj inv(F)_jj|: a lower bound of the condition that scaling does not change.
template <class T>
Pivots invert(Rows F, int order, const Kernels& kernels);

}  // namespace lrme
