// RADI for the Riccati equation of a ResidualEquation. Benner, Bujanovic, Kuerschner and Saak, "RADI: a
// low-rank ADI-type algorithm for large scale algebraic Riccati equations" (2018), with signs for indefinite
// weights, and with the real form of StepBasis for a pair of shifts.
#pragma once

#include "methods/adi/shifted_iteration.hpp"

namespace lrme {

class Radi : public ShiftedIteration {
 public:
  // The columns of `probe`, if any, go through the closed loop's damping factors along with the residual.
  Radi(const ResidualEquation& start, const View& probe, StrategyPtr shifts, Iterate& X,
       Steps kind = Steps::as_published);

  [[nodiscard]] ResidualEquation residual_equation() const override {
    return {pencil_, state_.columns(0, p_), signs_, state_.columns(p_ + q_, B_.cols), B_, R_inverse_};
  }
  [[nodiscard]] View probe() const override { return state_.columns(p_, q_); }

 private:
  void advance(Complex s, ShiftedSolver& solver) override;

  PencilPtr pencil_;
  View B_;
  Matrix R_inverse_;
  Vector signs_;
  Index p_;
  Index q_;
  Block state_;  // [W, probe, K], which one solve takes together
};

}  // namespace lrme
