// Square sparse matrices of which each rank has its own rows, with global column indices. All of it is
// collective.
#pragma once

#include <span>
#include <vector>

#include "runtime/communicator.hpp"
#include "sparse/csr.hpp"

namespace lrme {

// From entries with global rows, which any rank may give.
Csr assemble(const Layout& layout, std::vector<Triplet> entries);

Csr transpose(const Layout& layout, const Csr& A);

// This rank's rows of A(rows, cols). The ranks' lists of global indices, one after the other, are the whole
// lists. A negative index stands for zeros.
Csr submatrix(const Layout& layout, const Csr& A, std::span<const Index> rows, std::span<const Index> cols);

// Which of this rank's own rows and columns hold an entry that is not zero. If `among` is given, only entries
// in its rows and columns count.
struct Support {
  std::vector<bool> rows, cols;
};
Support support(const Layout& layout, const Csr& A, const Support* among = nullptr);

// A list that the ranks hold in turn, distributed anew as the layout says.
std::vector<Index> distributed_like(const Layout& layout, std::vector<Index> list);

}  // namespace lrme
