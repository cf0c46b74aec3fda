// Parts of a sparse matrix, in any order.
#pragma once

#include <span>

#include "sparse/csr.hpp"

namespace lrme {

// A(rows, cols) without stored zeros. No column is named twice. A negative index stands for zeros.
Csr submatrix(const Csr& A, std::span<const Index> rows, std::span<const Index> cols);
// Consecutive rows and columns, with their stored zeros.
Csr submatrix(const Csr& A, Index first_row, Index first_col, Index rows, Index cols);

}  // namespace lrme
