// A projected equation:  H Y + Y H' - Y B inv(R) B'Y + W diag(signs) W' = 0.
#pragma once

#include <optional>
#include <vector>

#include "dense/decompositions.hpp"

namespace lrme {

struct SmallEquation {
  // H - Y B inv(R) B', where a Y of an earlier, smaller equation is padded with zeros.
  [[nodiscard]] Matrix closed_loop(const Matrix& Y) const;

  Matrix H, B, R_inverse, W;
  Vector signs;
  Index group = 1;  // H and W are Kronecker products with an identity of this order
};

struct SmallSolution {
  std::optional<Matrix> Y;      // missing where none was found
  std::vector<Complex> values;  // of the closed loop, or else of H
};

// The solution next to `start`, which solves an earlier equation, or else the stabilising one; refined until
// its residual is below `accuracy`, or rounding. A projection can be unstable where the pencil is not, so its
// stability is not asked for.
SmallSolution solve_small(const SmallEquation& equation, const Matrix& start, double accuracy);

// The nominal seconds that this takes.
double small_cost(const SmallEquation& equation);

// How many of a solution's descending values stay. Dropping one changes the residual by about the value times
// its gain. Those go that together change it by `negligible`, or are rounding, but none above `largest`.
Index values_to_keep(const Vector& values, const Vector& gains, double negligible, double largest);

// The factor of a symmetric Y, cut in that way, where the vector u has the gain 2 |F u|. What the inputs B
// see of the rest stays, since the feedback may need it to stabilise.
SignedFactor leading_part(const SymmetricEigen& Y, const Matrix& F, const Matrix& B, double negligible,
                          double largest = infinity);

// Of the moduli.
Vector square_roots(Vector values);

// The traces of the blocks of order p, each divided by p.
Matrix block_traces(const Matrix& M, Index p);

}  // namespace lrme
