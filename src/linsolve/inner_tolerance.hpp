// How accurate an iterative solve with a shifted matrix has to be.
#pragma once

namespace lrme {

// While it lives, this thread's iterative solves are only as accurate as an ADI step needs. The step's error
// enters the equation's residual times the residual's factor, so it may grow as that shrinks: Kuerschner and
// Freitag, "Inexact methods for the low rank solution to large scale Lyapunov equations" (2020).
class InnerTolerance {
 public:
  // `over_target` is the residual as a multiple of the one at which the iteration stops.
  explicit InnerTolerance(double over_target);
  ~InnerTolerance();
  InnerTolerance(const InnerTolerance&) = delete;
  InnerTolerance& operator=(const InnerTolerance&) = delete;

 private:
  double outer_;
};

// The bound on a solve's relative residual.
double inner_tolerance();

}  // namespace lrme
