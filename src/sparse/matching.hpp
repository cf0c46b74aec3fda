// Pairing the rows of a square matrix with its columns.
#pragma once

#include <optional>
#include <vector>

#include "sparse/csr.hpp"

namespace lrme {

// As many pairs as the entries allow, at the least sum of their costs if that is all rows.
struct Matching {
  std::vector<Index> rows;     // for each column, or -1
  std::vector<double> prices;  // of the columns: a paired entry has its row's least cost - price
  Index size = 0;
};
// `costs` has a value for each entry of the pattern; an infinite one forbids the pair.
Matching cheapest_matching(const Csr& pattern, std::vector<double> costs);
// The same with the costs -log |a_ij|.
Matching largest_matching(const Csr& A);

// The row for each column that makes the product of the paired entries' moduli largest. For a symmetric
// definite matrix with shuffled rows, that undoes the shuffle. Empty if every pairing meets a zero.
std::optional<std::vector<Index>> heaviest_matching(const Csr& A);

}  // namespace lrme
