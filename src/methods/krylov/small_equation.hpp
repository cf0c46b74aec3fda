// A projected equation:  H Y + Y H' - Y B inv(R) B'Y + W diag(signs) W' = 0.
#pragma once

#include <optional>
#include <vector>

#include "dense/matrix.hpp"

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

// The traces of the blocks of order p, each divided by p.
Matrix block_traces(const Matrix& M, Index p);

}  // namespace lrme
