#include "sparse/submatrix.hpp"

#include <algorithm>
#include <utility>

namespace lrme {

Csr submatrix(const Csr& A, std::span<const Index> rows, std::span<const Index> cols) {
  std::vector<Index> place(A.cols, -1);
  for (Index j = 0; j < std::ssize(cols); ++j) place[cols[j]] = j;
  Csr part{std::ssize(rows), std::ssize(cols), {0}, {}, {}};
  std::vector<std::pair<Index, double>> row;
  for (const Index i : rows) {
    row.clear();
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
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

Support support(const Csr& A) {
  Support used{std::vector<bool>(A.rows), std::vector<bool>(A.cols)};
  for (Index i = 0; i < A.rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      if (A.values[k] != 0) used.rows[i] = used.cols[A.columns[k]] = true;
    }
  }
  return used;
}

}  // namespace lrme
