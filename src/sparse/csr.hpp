// Compressed sparse rows, the one sparse format inside the library.
#pragma once

#include <vector>

#include "runtime/types.hpp"

namespace lrme {

// The columns of a row ascend and are distinct.
struct Csr {
  Index rows = 0;
  Index cols = 0;
  std::vector<Index> starts{0};
  std::vector<Index> columns;
  std::vector<double> values;

  [[nodiscard]] Index entries() const { return starts.back(); }
  bool operator==(const Csr&) const = default;
};

struct Triplet {
  Index row;
  Index col;
  double value;
};

// Sorts the entries and sums duplicates. The indices must be in range.
Csr csr_from_triplets(Index rows, Index cols, const std::vector<Triplet>& entries);
Csr csr_identity(Index n);
Csr transpose(const Csr& A);

}  // namespace lrme
