// The rank of a sparse matrix, by an elimination that tells cancellation from small entries.
#pragma once

#include <vector>

#include "sparse/csr.hpp"

namespace lrme {

// The row of each column's pivot, or -1 for a column that depends on the others. X is square, with entries of
// at most about 1 and large ones on the diagonal. Refuses a matrix that takes too long.
std::vector<Index> pivot_rows(const Csr& X);

// Throws LRME_UNSUPPORTED with this cause and the remedies.
[[noreturn]] void refuse_structure(const char* cause);

}  // namespace lrme
