// ADI for the Lyapunov equations of a pencil and of its transpose, with the same shifts, so that each
// factorisation serves both. Kuerschner, "Efficient Low-Rank Solution of Large-Scale Matrix Equations"
// (2016), section 7.2.1. The side with the larger residual chooses the shifts, and the published strategies
// of section 7.2.3 also see the other side.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "lowrank/factor_pair.hpp"
#include "methods/adi/adi.hpp"
#include "shifts/window.hpp"

namespace lrme {

class DualAdi : public Iteration {
 public:
  // For the constant terms W W'. `tol` is the residual that is wanted in the end.
  DualAdi(const Both<PencilPtr>& pencils, const Both<View>& W, const ShiftSettings& settings, double tol);
  DualAdi(const DualAdi&) = delete;
  DualAdi& operator=(const DualAdi&) = delete;

  Index step(Index steps_left, double over_target) override;
  // The larger of the two, each relative to its constant term.
  [[nodiscard]] double residual() const override;
  [[nodiscard]] Index columns() const override;
  [[nodiscard]] Index columns_per_step() const override;

  [[nodiscard]] const Method& side(int which) const { return *sides_[which]; }
  [[nodiscard]] double residual(int side) const;
  [[nodiscard]] ResidualEquation residual_equation(int side) const {
    return sides_[side]->residual_equation();
  }
  [[nodiscard]] const Factor& factor(int side) const { return *X_[side]->factor(); }
  // As the strategy chose them; a step may have moved one that was singular.
  [[nodiscard]] const std::vector<Complex>& shifts() const { return shifts_; }

 private:
  class Role;

  void hand_over();
  [[nodiscard]] ProjectedEquation follower_projection() const;

  ShiftSettings settings_;
  double tol_;
  Both<std::unique_ptr<FactorIterate>> X_;
  Both<std::unique_ptr<Adi>> sides_;
  Both<double> scales_{};
  int leader_ = 0;  // the side that chooses the shifts
  StrategyPtr strategy_;
  std::optional<Both<Window>> windows_;  // for a strategy that sees both sides
  std::vector<Complex> shifts_;
  double over_target_ = 1;
};

}  // namespace lrme
