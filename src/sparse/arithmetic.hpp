// Sums and products of sparse matrices that one rank holds whole.
#pragma once

#include <initializer_list>

#include "sparse/csr.hpp"

namespace lrme {

// Calls visit(row, column, value) for the entries that are not zero.
template <class Visit>
void for_nonzeros(const Csr& A, Visit visit) {
  for (Index i = 0; i < A.rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      if (A.values[k] != 0) visit(i, A.columns[k], A.values[k]);
    }
  }
}

// A multiple of a matrix, which may be null, with its first entry at (row, col).
struct Summand {
  double factor;
  const Csr* matrix;
  Index row = 0;
  Index col = 0;
};
// Their sum as a matrix of order n.
Csr sparse_sum(Index n, std::initializer_list<Summand> summands);

Csr sparse_product(const Csr& A, const Csr& B);

// diag(left) A diag(right).
Csr sparse_scaled(Csr A, const std::vector<double>& left, const std::vector<double>& right);

// 0, 1, ..., n - 1.
std::vector<Index> all_indices(Index n);

// The geometric mean of the moduli that are finite and not zero; 1 if there is none.
double typical_size(const std::vector<double>& values);

}  // namespace lrme
