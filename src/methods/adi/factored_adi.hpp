// Factored ADI for the equation of a PairResidualEquation, in which W0 W1' stays the residual: Benner, Li and
// Truhar, "On the ADI method for Sylvester equations" (2009), with one real form for all pairs of shifts. The
// quadratic term is lrme's own addition: each step solves it exactly on the new columns and updates both
// feedbacks, as RADI does for a symmetric equation.
#pragma once

#include "methods/pair_method.hpp"

namespace lrme {

class FactoredAdi : public PairMethod {
 public:
  struct Side {
    PencilPtr pencil;
    View W;  // the constant term's factor
    View B;  // the quadratic term's, which may have no columns
  };

  FactoredAdi(const Both<Side>& sides, bool shared, PairStrategyPtr shifts, PairIterate& X);

  Index step(Index steps_left, double over_target) override;
  [[nodiscard]] double residual() const override { return residual_; }
  [[nodiscard]] Index columns() const override { return X_.factors() ? X_.factors()->rank() : 0; }
  [[nodiscard]] Index columns_per_step() const override { return X_.factors() ? r_ : 0; }

  [[nodiscard]] View W(int side) const override { return states_[side].columns(0, r_); }
  [[nodiscard]] View K(int side) const { return states_[side].columns(r_, B_[side].cols); }

 private:
  // U = S T with F U + E U (Lambda x I) = W (e' x I) for the closed loop F, and B'U.
  struct Extension {
    Block S;
    Matrix T;
    Matrix Lambda;
    Matrix BU;
  };

  [[nodiscard]] PairResidualEquation residual_equation(double over_target) const;
  [[nodiscard]] Extension extend(int side, Complex s, Index steps) const;
  // If it throws LRME_SINGULAR, nothing has changed.
  void advance(const ShiftPair& s);
  // Ends the step on one side in one pass over its rows: its factor gains U C, and its state E U M. Returns
  // what the strategy wants to see of U.
  Block conclude(int side, const Extension& U, const Matrix& C, const Matrix& M);
  void balance();

  Both<PencilPtr> pencils_;
  Both<View> B_;
  bool shared_;
  PairStrategyPtr shifts_;
  PairIterate& X_;
  Index r_;
  Both<Block> states_;  // [W, K], which one solve takes together
  Both<Matrix> grams_;  // W'W
  double residual_;
  double inner_tolerance_ = full_accuracy;  // of the present step
  std::optional<ShiftPair> postponed_;      // a double step for which there was no room
};

}  // namespace lrme
