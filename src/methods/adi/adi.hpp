// Low-rank ADI for A X E' + E X A' + W diag(signs) W' = 0, in which W stays the factor of the residual.
// Kuerschner, "Efficient Low-Rank Solution of Large-Scale Matrix Equations" (2016), Algorithm 4.3, with signs
// for an indefinite constant term, and with the real form of StepBasis for a pair of shifts.
#pragma once

#include "methods/adi/shifted_iteration.hpp"

namespace lrme {

class Adi : public ShiftedIteration {
 public:
  Adi(PencilPtr pencil, SignedBlock constant, StrategyPtr shifts, Iterate& X,
      Steps kind = Steps::as_published)
      : ShiftedIteration(std::move(shifts), X, kind),
        pencil_(std::move(pencil)),
        W_(std::move(constant.W)),
        signs_(std::move(constant.signs)) {}

  [[nodiscard]] ResidualEquation residual_equation() const override {
    return {pencil_, W_, signs_, W_.columns(0, 0), W_.columns(0, 0), {}};
  }

 protected:
  void advance(Complex s, ShiftedSolver& solver) override;

 private:
  PencilPtr pencil_;
  Block W_;
  Vector signs_;
};

}  // namespace lrme
