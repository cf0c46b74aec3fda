// The residual of a solution, measured with the user's own matrices and apart from any iteration's
// recurrence.
#pragma once

#include "equations/problem.hpp"
#include "equations/residual_operator.hpp"
#include "lowrank/iterate.hpp"

namespace lrme {

// For a solution with the feedback K. It refers to both arguments.
ResidualOperator residual_operator(const Problem& problem, const View& K);

// From the factor, and the feedback that belongs to it. `guess` may hold a factor of what the residual is
// believed to be, which only shortens the search for its largest direction. If it has n columns, the whole
// residual is formed.
Accuracy measure(const Problem& problem, const Factor& X, const View& K, const View& guess, double tol);

// The residual at the X that has these products and the feedback K, less its eigenvalues below `negligible`.
SignedBlock residual_factor(const Problem& problem, const Operator& X, const View& K, double negligible);

// How the residual answers when a part of the solution with the feedback K is dropped. No part
// goes whose relative size is above `largest_share`.
Sensitivity sensitivity(const Problem& problem, const View& K, double largest_share);

// An iterate that keeps no factor, but only its products with a few fixed vectors. That is enough to apply
// the true residual to a random block, and so to measure how far the recurrence has drifted from it.
class SketchedIterate : public Iterate {
 public:
  explicit SketchedIterate(const Problem& problem);

  void add(const View& Z, const Vector& signs) override;
  [[nodiscard]] IteratePtr blank() const override { return std::make_unique<SketchedIterate>(problem_); }
  void absorb(Iterate& other, double weight) override;
  // The recurrence's residual plus its drift.
  [[nodiscard]] Accuracy measure(const ResidualEquation& recurrence) const;
  // Only a discrete filter needs it, and otherwise it has no columns.
  [[nodiscard]] const Block& XB() const { return XB_; }

 private:
  const Problem& problem_;
  Block x_;
  Block arguments_;  // [A'x, E'x]
  Block products_;   // X times them
  Block XB_;
  double largest_term_ = 0;
};

}  // namespace lrme
