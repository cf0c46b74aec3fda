// A square sparse matrix whose rows are distributed to the ranks, applied to tall blocks.
#pragma once

#include <memory>

#include "lowrank/block.hpp"
#include "sparse/csr.hpp"

namespace lrme {

class SparseOperator {
 public:
  // This rank's rows, with global column indices. Collective.
  SparseOperator(const Layout& layout, std::shared_ptr<const Csr> rows);
  ~SparseOperator();
  SparseOperator(const SparseOperator&) = delete;
  SparseOperator& operator=(const SparseOperator&) = delete;

  [[nodiscard]] Block apply(const View& X, Op op) const;
  [[nodiscard]] const std::shared_ptr<const Csr>& rows() const { return rows_; }
  [[nodiscard]] bool is_symmetric() const { return symmetric_; }

 private:
  class Border;

  std::shared_ptr<const Csr> rows_;
  std::unique_ptr<Border> border_;           // their entries in other ranks' columns
  mutable std::unique_ptr<Csr> transposed_;  // of the other entries, once it is needed
  bool symmetric_ = false;
};

}  // namespace lrme
