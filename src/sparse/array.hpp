// A matrix as it enters or leaves the library: sparse or dense, immutable, and shared between its copies.
#pragma once

#include <memory>

#include "dense/matrix.hpp"
#include "runtime/buffer.hpp"
#include "sparse/csr.hpp"

namespace lrme {

class Array {
 public:
  Array() = default;
  explicit Array(Csr sparse);
  explicit Array(const Matrix& dense);
  // Dense values, stored by columns without gaps.
  Array(Index rows, Index cols, Buffer values);

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Index entries() const { return is_sparse() ? sparse_->entries() : rows_ * cols_; }
  [[nodiscard]] bool is_sparse() const { return sparse_ != nullptr; }
  // The values of a dense array.
  [[nodiscard]] const double* values() const { return dense_ ? dense_->data() : nullptr; }

  // Shares a sparse array's storage, and compresses a dense one.
  [[nodiscard]] std::shared_ptr<const Csr> to_csr() const;
  [[nodiscard]] Matrix to_matrix() const;

  // Calls visit(row, column, value) for each stored entry.
  template <class Visitor>
  void for_each(const Visitor& visit) const {
    if (is_sparse()) {
      for (Index i = 0; i < rows_; ++i) {
        for (Index k = sparse_->starts[i]; k < sparse_->starts[i + 1]; ++k) {
          visit(i, sparse_->columns[k], sparse_->values[k]);
        }
      }
    } else {
      const double* value = values();
      for (Index j = 0; j < cols_; ++j) {
        for (Index i = 0; i < rows_; ++i) visit(i, j, *value++);
      }
    }
  }

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  std::shared_ptr<const Csr> sparse_;
  std::shared_ptr<const Buffer> dense_;
};

}  // namespace lrme
