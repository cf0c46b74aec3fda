// The libraries solve in place, with right-hand sides stored by columns.
#pragma once

#include "linsolve/pattern.hpp"

namespace lrme {

// Copies B, lets solve(values, columns) overwrite the copy, and copies that to X. T is double or Complex.
template <class T, class Solve>
void solve_by_columns(const double* B, double* X, Index n, Index width, const Solve& solve) {
  const Index columns = width / parts<T>;
  Buffer buffer(n * width);
  T* copy = reinterpret_cast<T*>(buffer.data());
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < columns; ++j) copy[i + j * n] = reinterpret_cast<const T*>(B)[i * columns + j];
  }
  solve(buffer.data(), static_cast<int>(columns));
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < columns; ++j) reinterpret_cast<T*>(X)[i * columns + j] = copy[i + j * n];
  }
}

}  // namespace lrme
