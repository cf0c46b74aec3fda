// Constraints that follow from the others, and the multipliers that they leave free, as a pressure is free up
// to a constant in an enclosed flow. One rank holds the matrices whole.
#pragma once

#include <vector>

#include "linsolve/shifted.hpp"
#include "lowrank/block.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {

// Among the equations without a derivative, or with Op::transposed among the unknowns that have none.
class Dependence {
 public:
  Dependence(const Terms& terms, Op op, const LinearSolverSettings& solver);

  // All equations or unknowns but the dependent ones.
  [[nodiscard]] const std::vector<Index>& kept() const { return kept_; }
  // Refuses an input that contradicts a dependent equation, or an output that reads a free unknown.
  void check(const View& port) const;

 private:
  Op op_;
  std::vector<Index> kept_;
  std::vector<Index> algebraic_;
  Vector weights_;               // of those, which give their rows of A the norm 1
  Block combinations_;           // of the weighted rows: random ones among those that vanish
  std::vector<Index> undriven_;  // the equations of the unknowns that must stay zero for that
};

}  // namespace lrme
