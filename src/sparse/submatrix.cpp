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

}  // namespace lrme
