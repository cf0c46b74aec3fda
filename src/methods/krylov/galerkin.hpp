// What the Krylov methods share: each step widens a space, and the projected equation is solved. Benner,
// Bujanovic, Kuerschner and Saak, "A numerical comparison of different solvers for large-scale,
// continuous-time algebraic Riccati equations and LQR problems" (2020). Here it is solved only when that
// pays, and from the last solution.
#pragma once

#include "methods/krylov/search_space.hpp"
#include "methods/method.hpp"

namespace lrme {

class Galerkin : public Method {
 public:
  Galerkin(const Start& start, SearchSpace::Kind kind);

  Index step(Index steps_left, double over_target) final;
  [[nodiscard]] double residual() const final { return exact_ ? 0 : residual_; }
  [[nodiscard]] Index columns() const final { return X_.columns() + dimension(); }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const final { return {residual(), 0, exhausted_}; }

  [[nodiscard]] ResidualEquation residual_equation() const final;
  bool finalize() final;
  [[nodiscard]] Block undamped() const final;

 protected:
  // Extends the space by at most `steps_left` steps, and returns their number.
  virtual Index expand(SearchSpace& space, Index steps_left) = 0;

  [[nodiscard]] const OwnedEquation& equation() const { return equation_; }
  // Those of the closed loop in the last small equation that was solved, which may be some steps ago.
  [[nodiscard]] const std::vector<Complex>& ritz_values() const { return ritz_values_; }

 private:
  [[nodiscard]] Index dimension() const { return space_ ? space_->basis().cols() : 0; }
  [[nodiscard]] bool solving_pays() const;
  void solve();
  void orthogonalize_columns();

  OwnedEquation equation_;
  Iterate& X_;
  SearchSpace::Kind kind_;
  std::optional<SearchSpace> space_;
  double target_ = 0;

  Matrix Y_;  // the best solution so far,
  double residual_;
  mutable std::optional<OwnedEquation> left_;  // and what it leaves, once that has been asked for
  bool exact_ = false;                         // nothing but rounding
  bool exhausted_ = false;                     // the space has stopped growing

  std::vector<Complex> ritz_values_;
  Index solved_dimension_ = 0;
  double solved_at_ = 0;  // in nominal seconds
  double rate_ = 0;       // the fall of the residual's logarithm for each column
};

}  // namespace lrme
