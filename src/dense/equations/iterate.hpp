// An approximate solution of a dense equation, and the standards that all the solvers hold it to.
#pragma once

#include "dense/matrix.hpp"

namespace lrme {

struct DenseIterate {
  Matrix X, residual;
  double rounding = 0;     // the norm of the residual that rounding alone would leave
  Matrix correction = {};  // what one more step would add, which is about the error

  [[nodiscard]] double error() const { return frobenius_norm(residual); }
  // Another correction would gain nothing.
  [[nodiscard]] bool is_final() const { return error() <= 8 * rounding; }
  // The generalised algorithm would gain too little to be worth its time.
  [[nodiscard]] bool is_accurate() const { return error() <= 1e3 * rounding; }
  // The backward error is below about 1e-8.
  [[nodiscard]] bool is_solution() const { return error() <= 1e8 * rounding; }
};

}  // namespace lrme
