// Pairing the rows of a square matrix with its columns.
#pragma once

#include <optional>
#include <vector>

#include "sparse/csr.hpp"

namespace lrme {

// The row for each column that makes the product of the paired entries' moduli largest. For a symmetric
// definite matrix with shuffled rows, that undoes the shuffle. Empty if every pairing meets a zero.
std::optional<std::vector<Index>> heaviest_matching(const Csr& A);

}  // namespace lrme
