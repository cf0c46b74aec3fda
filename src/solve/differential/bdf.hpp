// Backward differentiation with variable steps and orders: Hairer, Norsett and Wanner, "Solving Ordinary
// Differential Equations I" (1993), section III.5. The errors come from sketches of the solution, so all of
// this is small.
#pragma once

#include <deque>

#include "dense/matrix.hpp"

namespace lrme {

class BdfControl {
 public:
  static constexpr Index highest_order = 5;

  // From the time 0. No step is longer than `longest`.
  BdfControl(Matrix sketch, double longest);

  // The end of the next step towards `target`, which is met exactly. A step of the length `least` is of first
  // order, and is accepted whatever its error: a solution that leaves 0, or follows a jump, has no small
  // relative one.
  double propose(double target, double least);
  // The derivative at the proposed time is the sum of these times the solution there and at the last times.
  [[nodiscard]] Vector weights() const;
  // Accepts the step, if its estimated error is within `allowed`, and chooses the next order and length.
  bool accept(const Matrix& sketch, double allowed);
  // For a step that has no solution. False if it was as short as can be.
  bool shorten();

  [[nodiscard]] double time() const { return past_.front().time; }

 private:
  struct Node {
    double time;
    Matrix sketch;
  };

  [[nodiscard]] double leading_weight(Index order) const;
  [[nodiscard]] double local_error(const Matrix& sketch, Index order) const;

  std::deque<Node> past_;  // the latest first
  double longest_;
  double length_ = 0;  // that the error allows
  Index order_ = 1;
  double proposed_ = 0;
  bool is_shortest_ = true;
};

}  // namespace lrme
