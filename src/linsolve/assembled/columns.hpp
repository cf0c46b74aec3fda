// A block solve by a KSP, which takes one column at a time.
#pragma once

#include "linsolve/assembled/terms.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"

namespace lrme {

// X = inv(scale * matrix) B from the column `first` on, where solve(b, x) takes one column of the assembled
// matrix's kind, real or complex. Returns the column for which that gives false, or else B.cols().
template <class Solve>
Index solve_columns(const Normalized& matrix, const Block& B, Index first, Block& X, const Solve& solve) {
  const Index width = is_complex(matrix.weights) ? 2 : 1;
  const Index parts = matrix.scale.imag() != 0 ? 2 : width;
  const Matrix unscale =
      interleaved((1.0 / matrix.scale) * ComplexMatrix::identity(1)).block(0, 0, parts, parts);
  Block x(B.layout(), width);
  for (Index j = first; j < B.cols(); j += parts) {
    const Block b = B.columns(j, parts) * unscale;
    for (Index k = 0; k < parts; k += width) {
      if (!solve(copy(b.columns(k, width)), x)) return j;
      copy_to({X.data() + j + k, width, X.cols(), 1}, x);
    }
  }
  return B.cols();
}

}  // namespace lrme
