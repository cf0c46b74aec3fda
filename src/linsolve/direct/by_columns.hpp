// The libraries solve in place, with right-hand sides stored by columns.
#pragma once

#include "linsolve/direct/pattern.hpp"

namespace lrme {

// From n rows of `width` doubles to columns, and back. T is double or Complex.
template <class T>
void copy_to_columns(const double* from, double* to, Index n, Index width) {
  const Index columns = width / parts<T>;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < columns; ++j) {
      reinterpret_cast<T*>(to)[i + j * n] = reinterpret_cast<const T*>(from)[i * columns + j];
    }
  }
}

template <class T>
void copy_to_rows(const double* from, double* to, Index n, Index width) {
  const Index columns = width / parts<T>;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < columns; ++j) {
      reinterpret_cast<T*>(to)[i * columns + j] = reinterpret_cast<const T*>(from)[i + j * n];
    }
  }
}

// Copies B, lets solve(values, columns) overwrite the copy, and copies that to X.
template <class T, class Solve>
void solve_by_columns(const double* B, double* X, Index n, Index width, const Solve& solve) {
  Buffer copy(n * width);
  copy_to_columns<T>(B, copy.data(), n, width);
  solve(copy.data(), static_cast<int>(width / parts<T>));
  copy_to_rows<T>(copy.data(), X, n, width);
}

}  // namespace lrme
