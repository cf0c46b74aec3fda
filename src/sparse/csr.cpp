#include "sparse/csr.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace lrme {

Csr csr_from_triplets(Index rows, Index cols, const std::vector<Triplet>& entries) {
  std::vector<Index> ends(rows + 1);
  for (const Triplet& entry : entries) ++ends[entry.row + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<Index, double>> by_row(entries.size());
  for (const Triplet& entry : entries) by_row[ends[entry.row]++] = {entry.col, entry.value};

  Csr A{rows, cols, {0}, {}, {}};
  A.starts.reserve(rows + 1);
  A.columns.reserve(entries.size());
  A.values.reserve(entries.size());
  for (Index i = 0, begin = 0; i < rows; begin = ends[i++]) {
    std::sort(by_row.begin() + begin, by_row.begin() + ends[i]);
    for (Index k = begin; k < ends[i]; ++k) {
      if (k > begin && by_row[k].first == A.columns.back()) {
        A.values.back() += by_row[k].second;
      } else {
        A.columns.push_back(by_row[k].first);
        A.values.push_back(by_row[k].second);
      }
    }
    A.starts.push_back(std::ssize(A.columns));
  }
  return A;
}

Csr csr_identity(Index n) {
  Csr I{n, n, std::vector<Index>(n + 1), std::vector<Index>(n), std::vector<double>(n, 1.0)};
  std::iota(I.starts.begin(), I.starts.end(), 0);
  std::iota(I.columns.begin(), I.columns.end(), 0);
  return I;
}

Csr transpose(const Csr& A) {
  Csr T{A.cols, A.rows, std::vector<Index>(A.cols + 1), std::vector<Index>(A.entries()),
        std::vector<double>(A.entries())};
  for (const Index j : A.columns) ++T.starts[j + 1];
  std::partial_sum(T.starts.begin(), T.starts.end(), T.starts.begin());
  std::vector<Index> next = T.starts;
  for (Index i = 0; i < A.rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      const Index place = next[A.columns[k]]++;
      T.columns[place] = i;
      T.values[place] = A.values[k];
    }
  }
  return T;
}

}  // namespace lrme
