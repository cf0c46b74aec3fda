// The iteration for a bilinear Gramian. Each step solves a linear equation for the leading part of a
// residual, roughly, and weighs all terms anew.
#pragma once

#include <optional>

#include "dense/equations/sylvester.hpp"
#include "solve/bilinear/terms.hpp"

namespace lrme {

class BilinearSeries : public Iteration {
 public:
  // The problem outlives it. On the dense route all terms share one Schur form.
  BilinearSeries(const BilinearProblem& problem, const SolveSettings& settings, Route route,
                 Index most_columns);

  // Throws LRME_DIVERGED, and the refusals of the linear equation.
  Index step(Index steps_left, double over_target) override;
  [[nodiscard]] double residual() const override { return residual_; }
  [[nodiscard]] Index columns() const override { return terms_.columns(); }
  [[nodiscard]] Index columns_per_step() const override { return is_dense_ ? 0 : 1; }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override { return {residual_, 0, is_stuck_}; }
  [[nodiscard]] bool is_exact() const override { return is_exact_; }

  [[nodiscard]] const SeriesTerms& terms() const { return terms_; }
  [[nodiscard]] const CouplingWeights& weights() const { return weights_; }
  // That of the linear equation.
  [[nodiscard]] const Run& first_run() const { return first_run_; }
  // What has cut the solve for a term short.
  [[nodiscard]] std::optional<Stop> failure() const { return failure_; }
  // A factor of Y, less the eigenvalues that cannot show beside this residual.
  [[nodiscard]] SignedFactor factor_for(const Matrix& Y, double residual) const;
  // On the dense route, the D with L(D) = -R.
  [[nodiscard]] Matrix dense_term(const Operator& R);

 private:
  bool add_first_term();
  bool add_term(const Operator& R, double accuracy);
  bool take(Solution term, double accuracy, double tolerance);
  void examine_mode();
  void make_room();
  void measure(bool has_grown);
  [[nodiscard]] SolveSettings term_settings(double tol);

  const BilinearProblem& problem_;
  SolveSettings settings_;
  bool is_dense_;
  Index most_columns_;
  ResidualOperator R_;
  double gain_ = 0;  // about the norm of L + Pi
  SeriesTerms terms_;
  CouplingWeights weights_;
  std::optional<SylvesterInverse> inverse_;
  Run first_run_;
  std::optional<Stop> failure_;

  Index steps_ = 0;
  Index probes_ = 0;        // the terms that were spent on a mode at or above 1
  Index kept_columns_ = 0;  // after the last compression
  Index width_ = 0;         // of the last constant term
  double residual_;
  double milestone_;  // the residual when it had last halved,
  Index idle_ = 0;    // and the steps since then
  bool is_exact_ = false;
  bool is_stuck_ = false;
};

}  // namespace lrme
