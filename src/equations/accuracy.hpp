// What is known about the accuracy of a solution.
#pragma once

#include <algorithm>

#include "runtime/types.hpp"

namespace lrme {

struct Accuracy {
  double residual = 0;                // relative to the constant term, in the user's units
  double backward_error = 0;          // relative to the norms of all terms, in the model's own units
  double scaled_residual = residual;  // relative to the constant term, in those
  double error = residual;      // of the answer, relative to it; the residual where nothing better is known
  double truncation_error = 0;  // what further steps would remove, from the whole or from a small part
  double solution_norm = 0;
};

inline Accuracy worse_of(const Accuracy& a, const Accuracy& b) {
  return {std::max(a.residual, b.residual), std::max(a.backward_error, b.backward_error),
          std::max(a.scaled_residual, b.scaled_residual), std::max(a.error, b.error),
          std::max(a.truncation_error, b.truncation_error)};
}

}  // namespace lrme
