// X(t) = V Y(t) V' on one Krylov space of inv(E) W and the factor of X(0): Kirsten and Simoncini, "Order
// reduction methods for solving large-scale differential matrix Riccati equations" (2020). Here the small
// equation is integrated exactly, and its residual is sampled at the times that the doubling passes.
#pragma once

#include <vector>

#include "methods/krylov/interval_space.hpp"
#include "solve/differential/snapshots.hpp"

namespace lrme {

class DifferentialGalerkin : public Iteration {
 public:
  // The equation outlives it. It has a positive time, and a constant term or an initial value.
  DifferentialGalerkin(const DifferentialEquation& equation, bool extended, bool reuse_poles);

  Index step(Index steps_left, double over_target) override;
  // Relative, and the worst over the times.
  [[nodiscard]] double residual() const override { return std::min(best_.residual, 1.0); }
  [[nodiscard]] Index columns() const override { return space_.columns(); }
  [[nodiscard]] Index columns_per_step() const override { return space_.columns_per_step(); }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override {
    return {residual(), 0, space_.is_exhausted()};
  }
  [[nodiscard]] bool is_exact() const override { return is_exact_; }
  [[nodiscard]] bool is_early() const { return space_.is_early(residual()); }

  // The best one, with the latest columns taken into account. It refers to the basis, which may have no
  // columns.
  ProjectedPath result();

 private:
  struct Evaluation {
    Index columns = 0;
    double residual = infinity;
    double rounding = 0;  // the residual that one rounding of each term would leave
    double error = 1;
    std::vector<PathSample> samples = {};
    Vector unsettled =
        {};  // the times whose residual is above the target, at which the next poles aim in turn
    std::optional<Flow> at_end = {};
  };

  [[nodiscard]] SmallInitialProblem small_problem(Index k) const;
  [[nodiscard]] bool evaluation_pays() const;
  void evaluate();
  [[nodiscard]] Evaluation judged(std::vector<PathSample> samples) const;

  const DifferentialEquation& equation_;
  Block start_columns_;  // E times the factor of X(0),
  double start_scale_;   // which has this multiple in the space's W
  IntervalSpace space_;
  Block arguments_;
  TestedBasis tested_;

  Evaluation best_, last_;
  Matrix closed_loop_;  // of the last evaluation, until the next step takes its Ritz values
  std::size_t turn_ = 0;
  bool is_exact_ = false;
  double target_ = 0;
  double rate_ = 0;          // the fall of the residual's logarithm for each column
  double evaluated_at_ = 0;  // in nominal seconds
};

}  // namespace lrme
