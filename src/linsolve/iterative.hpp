// Shifted solves by a Krylov method and a preconditioner of PETSc's, for pencils whose factors are too large.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "linsolve/shifted.hpp"

namespace lrme {

// The matrix of a shift, for messages.
std::string describe(const Shift& shift);

// Makes the system that takes over where the Krylov methods fail. Without one, a solve then throws LRME_DIVERGED.
using Fallback = std::function<std::unique_ptr<ShiftedSystem>()>;

std::unique_ptr<ShiftedSystem> iterative_system(const SparseMatrices& matrices, Fallback fallback = nullptr);

// While it lives, this thread's iterative solves are only as accurate as an ADI step needs. The step's error
// enters the equation's residual times the residual's factor, so it may grow as that shrinks: Kuerschner and
// Freitag, "Inexact methods for the low rank solution to large scale Lyapunov equations" (2020).
class InnerTolerance {
 public:
  // `excess` is the residual as a multiple of the one at which the iteration stops.
  explicit InnerTolerance(double excess);
  ~InnerTolerance();
  InnerTolerance(const InnerTolerance&) = delete;
  InnerTolerance& operator=(const InnerTolerance&) = delete;

 private:
  double outer_;
};

}  // namespace lrme
