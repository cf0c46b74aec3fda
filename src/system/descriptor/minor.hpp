// Invertible blocks of square sparse matrices that one rank holds whole, whatever the order and the units of
// their rows and columns.
#pragma once

#include <vector>

#include "dense/matrix.hpp"
#include "linsolve/shifted.hpp"

namespace lrme {

// A matrix with its rows in the order that puts the most and the largest entries on the diagonal, scaled by
// powers of two so that those are near 1 and no other is much larger.
struct Paired {
  explicit Paired(const Csr& X);

  // The same order and scales for another matrix.
  [[nodiscard]] Csr like(const Csr& Y) const;
  // Null if the matrix is singular to working precision.
  [[nodiscard]] std::shared_ptr<ShiftedSolver> inverse(const LinearSolverSettings& solver) const;

  std::vector<Index> rows;  // of X
  Vector left, right;       // of the rows in their new order, and of the columns
  Csr matrix;
  bool is_complete = false;  // no zero is left on the diagonal
};

// The columns ascend, and the rows are paired with them.
struct Minor {
  std::vector<Index> rows, cols;
};

// An invertible block whose order is the rank. That of a symmetric matrix is symmetric.
Minor largest_minor(const Csr& X, const LinearSolverSettings& solver);

// The indices below n that the list lacks, ascending.
std::vector<Index> other_indices(Index n, const std::vector<Index>& list);

}  // namespace lrme
