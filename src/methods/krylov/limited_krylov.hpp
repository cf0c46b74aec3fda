// A limited Gramian and the matrix function in its constant term, from one rational or extended Krylov space:
// Kuerschner, "Efficient Low-Rank Solution of Large-Scale Matrix Equations" (2016), Algorithm 7.3. Here one
// tolerance bounds the sum of both errors, and horizons and several bands are allowed.
#pragma once

#include "methods/iteration.hpp"
#include "methods/krylov/interval_space.hpp"
#include "pencil/operations.hpp"

namespace lrme {

// The constant term F Q F' of a limited Gramian's equation, where F is W beside a multiple of G.
struct LimitedConstant {
  LimitedConstant() = default;
  LimitedConstant(const View& W, const Vector& signs, const View& G, const Interval& interval);

  Block F;
  Matrix Q;
};

class LimitedKrylov : public Iteration {
 public:
  // X = V Y V' on the leading columns of the basis.
  struct Approximation {
    Matrix Y;
    LimitedConstant constant;
    double residual = infinity;  // for this constant term, and relative to it
    // How much the constant term has changed with the last columns, likewise.
    double constant_error = infinity;
  };

  struct Settings {
    bool extended = false;  // the space is not a rational one with adaptive poles
    bool reuse_poles = true;
    bool constant_only = false;  // the Gramian is left to another method, and its residual counts as 0
  };

  // For the pencil and the constant term of a Lyapunov equation.
  LimitedKrylov(const ResidualEquation& equation, Interval interval, const Settings& settings);
  LimitedKrylov(const LimitedKrylov&) = delete;
  LimitedKrylov& operator=(const LimitedKrylov&) = delete;

  Index step(Index steps_left, double over_target) override;
  // Relative, since the constant term is not known beforehand.
  [[nodiscard]] double residual() const override;
  [[nodiscard]] Index columns() const override { return space_.basis().cols(); }
  [[nodiscard]] Index columns_per_step() const override { return space_.columns_per_step(); }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override {
    return {residual(), 0, is_exhausted()};
  }

  // Whether further columns have left nothing but rounding.
  [[nodiscard]] bool is_exact() const override {
    return rounded_ >= tuning::idle_rounds || (rounded_ > 0 && is_exhausted());
  }
  [[nodiscard]] bool is_exhausted() const { return space_.is_exhausted(); }
  [[nodiscard]] bool is_early() const { return space_.is_early(residual()); }
  [[nodiscard]] const Basis& basis() const { return space_.basis(); }
  // The best one, with the latest columns taken into account.
  const Approximation& result();

 private:
  [[nodiscard]] bool evaluation_pays() const;
  void evaluate();
  void judge(const SmallGramian& small);

  bool constant_only_;
  PencilNorms norms_;
  IntervalSpace space_;
  double target_ = 0;

  Approximation best_;
  SignedBlock last_constant_;
  double last_residual_ = infinity;
  Index rounded_ = 0;  // evaluations in a row at rounding level and without progress
  Index evaluated_columns_ = 0;
  double evaluated_at_ = 0;  // in nominal seconds
};

}  // namespace lrme
