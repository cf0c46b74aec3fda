// A matrix as it enters or leaves the library: sparse or dense, immutable, and shared between its copies.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "dense/matrix.hpp"
#include "runtime/buffer.hpp"
#include "sparse/csr.hpp"

namespace lrme {

// Consecutive rows and columns of a matrix.
struct Excerpt {
  Index first_row, rows;
  Index first_col, cols;
};

class Array {
 public:
  Array() = default;
  explicit Array(Csr sparse);
  explicit Array(const Matrix& dense);
  // Dense values, stored by columns without gaps.
  Array(Index rows, Index cols, Buffer values);
  // A deferred array stays elsewhere, in a file or on other ranks, and is fetched in excerpts. It is sparse
  // if its entries are counted.
  using Source = std::function<Array(const Excerpt&)>;
  Array(Index rows, Index cols, std::optional<Index> entries, Source source);

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Index entries() const { return entries_.value_or(rows_ * cols_); }
  [[nodiscard]] bool is_sparse() const { return entries_.has_value(); }
  [[nodiscard]] bool is_deferred() const { return source_ != nullptr; }
  // The values of a dense array that is not deferred.
  [[nodiscard]] const double* values() const { return dense_ ? dense_->data() : nullptr; }

  // Shares a sparse array's storage, and compresses a dense one.
  [[nodiscard]] std::shared_ptr<const Csr> to_csr() const;
  [[nodiscard]] Matrix to_matrix() const;
  // Neither is deferred.
  [[nodiscard]] Array excerpt(const Excerpt& part) const;
  [[nodiscard]] Array fetched() const { return excerpt({0, rows_, 0, cols_}); }

  // Calls visit(first column, columns) on a dense array, or on a deferred one with a few columns at a time.
  void for_batches(const std::function<void(Index, const Array&)>& visit) const;

  // Calls visit(row, column, value) for each stored entry.
  template <class Visitor>
  void for_each(const Visitor& visit) const {
    if (is_sparse()) {
      const std::shared_ptr<const Csr> A = to_csr();
      for (Index i = 0; i < rows_; ++i) {
        for (Index k = A->starts[i]; k < A->starts[i + 1]; ++k) visit(i, A->columns[k], A->values[k]);
      }
      return;
    }
    for_batches([&](Index first, const Array& batch) {
      const double* value = batch.values();
      for (Index j = first; j < first + batch.cols(); ++j) {
        for (Index i = 0; i < rows_; ++i) visit(i, j, *value++);
      }
    });
  }

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  std::optional<Index> entries_;
  Source source_;
  std::shared_ptr<const Csr> sparse_;
  std::shared_ptr<const Buffer> dense_;
};

}  // namespace lrme
