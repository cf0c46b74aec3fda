// The sizes of a solution on its way, from its products with fixed random vectors.
#pragma once

#include "equations/problem.hpp"

namespace lrme {

// Two independent halves, x1 and x2.
Block path_test_vectors(const Layout& layout);

// x1'U M V'x2 from U'x and V'x, scaled such that its Frobenius norm estimates that of U M V'.
Matrix two_sided_sketch(const Matrix& Ux, const Matrix& M, const Matrix& Vx);

// The size against which the error of a solution counts. One without a constant term may decay to nothing,
// and is followed down to a millionth of its peak.
double size_for_errors(double size, double peak, const Problem& problem);

// |first - second| / size, and 0 where they are equal.
double relative_change(const Matrix& first, const Matrix& second, double size);

// V'F'x and V'E'x for a basis V, where F is the closed loop at X = 0.
struct TestedBasis {
  // Of E V Y V'E'.
  [[nodiscard]] Matrix sketch(const Matrix& Y) const { return two_sided_sketch(E, Y, E); }
  [[nodiscard]] TestedBasis leading(Index columns) const;
  // Adds the rows for these columns of V, given the `test_arguments`.
  void append(const View& columns, const View& arguments);

  Matrix F, E;
};

// [F'x, E'x].
Block test_arguments(const Problem& problem);

// The feedback at X = 0, which the cross weight gives.
Block feedback_at_zero(const Problem& problem);

}  // namespace lrme
