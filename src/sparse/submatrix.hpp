// Parts of a sparse matrix, in any order.
#pragma once

#include <span>

#include "sparse/csr.hpp"

namespace lrme {

// A(rows, cols) without stored zeros. No column is named twice.
Csr submatrix(const Csr& A, std::span<const Index> rows, std::span<const Index> cols);

// Which rows and columns hold an entry that is not zero.
struct Support {
  std::vector<bool> rows, cols;
};
Support support(const Csr& A);

}  // namespace lrme
