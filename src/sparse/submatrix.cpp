#include "sparse/submatrix.hpp"

#include <algorithm>
#include <utility>

namespace lrme {

Csr submatrix(const Csr& A, std::span<const Index> rows, std::span<const Index> cols) {
  std::vector<Index> place(A.cols, -1);
  for (Index j = 0; j < std::ssize(cols); ++j) {
    if (cols[j] >= 0) place[cols[j]] = j;
  }
  Csr part{std::ssize(rows), std::ssize(cols), {0}, {}, {}};
  std::vector<std::pair<Index, double>> row;
  for (const Index i : rows) {
    row.clear();
    const Index end = i < 0 ? 0 : A.starts[i + 1];
    for (Index k = i < 0 ? 0 : A.starts[i]; k < end; ++k) {
      if (place[A.columns[k]] >= 0 && A.values[k] != 0) row.emplace_back(place[A.columns[k]], A.values[k]);
    }
    std::ranges::sort(row);
    for (const auto& [j, value] : row) {
      part.columns.push_back(j);
      part.values.push_back(value);
    }
    part.starts.push_back(std::ssize(part.columns));
  }
  return part;
}

Csr submatrix(const Csr& A, Index first_row, Index first_col, Index rows, Index cols) {
  Csr B{rows, cols, {0}, {}, {}};
  const Index most = std::min(A.starts[first_row + rows] - A.starts[first_row], rows * cols);
  B.columns.reserve(most);
  B.values.reserve(most);
  for (Index i = first_row; i < first_row + rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      const Index j = A.columns[k] - first_col;
      if (j < 0 || j >= cols) continue;
      B.columns.push_back(j);
      B.values.push_back(A.values[k]);
    }
    B.starts.push_back(std::ssize(B.columns));
  }
  return B;
}

}  // namespace lrme
