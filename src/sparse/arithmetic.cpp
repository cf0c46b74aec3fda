#include "sparse/arithmetic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "runtime/memory.hpp"

namespace lrme {

Csr sparse_sum(Index n, std::initializer_list<Summand> summands) {
  std::vector<Triplet> entries;
  for (const Summand& summand : summands) {
    if (summand.matrix == nullptr) continue;
    for_nonzeros(*summand.matrix, [&](Index i, Index j, double value) {
      entries.push_back({summand.row + i, summand.col + j, summand.factor * value});
    });
  }
  return csr_from_triplets(n, n, entries);
}

Csr sparse_product(const Csr& A, const Csr& B) {
  Csr C{A.rows, B.cols, {0}, {}, {}};
  std::vector<double> sums(B.cols, 0);
  std::vector<Index> last_row(B.cols, -1);
  for (Index i = 0; i < A.rows; ++i) {
    for (Index p = A.starts[i]; p < A.starts[i + 1]; ++p) {
      for (Index q = B.starts[A.columns[p]]; q < B.starts[A.columns[p] + 1]; ++q) {
        if (std::exchange(last_row[B.columns[q]], i) != i) C.columns.push_back(B.columns[q]);
        sums[B.columns[q]] += A.values[p] * B.values[q];
      }
    }
    std::sort(C.columns.begin() + C.starts[i], C.columns.end());
    C.starts.push_back(std::ssize(C.columns));
    for (Index k = C.starts[i]; k < C.entries(); ++k)
      C.values.push_back(std::exchange(sums[C.columns[k]], 0));
    if (i % 1024 == 0) require_room(32.0 * static_cast<double>(C.entries()), "a product of sparse matrices");
  }
  return C;
}

Csr sparse_scaled(Csr A, const std::vector<double>& left, const std::vector<double>& right) {
  for (Index i = 0; i < A.rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) A.values[k] *= left[i] * right[A.columns[k]];
  }
  return A;
}

std::vector<Index> all_indices(Index n) {
  std::vector<Index> indices(n);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

double typical_size(const std::vector<double>& values) {
  double sum = 0;
  double count = 0;
  for (const double value : values) {
    if (!std::isnormal(value)) continue;
    sum += std::log(std::abs(value));
    ++count;
  }
  return count > 0 ? std::exp(sum / count) : 1;
}

}  // namespace lrme
