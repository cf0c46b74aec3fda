#include "sparse/array.hpp"

#include <algorithm>

#include "sparse/submatrix.hpp"

namespace lrme {
namespace {

Buffer copy_of(const Matrix& dense) {
  Buffer values(dense.size());
  std::copy_n(dense.data(), dense.size(), values.data());
  return values;
}

}  // namespace

Array::Array(Csr sparse)
    : rows_(sparse.rows),
      cols_(sparse.cols),
      entries_(sparse.entries()),
      sparse_(std::make_shared<const Csr>(std::move(sparse))) {}

Array::Array(const Matrix& dense) : Array(dense.rows(), dense.cols(), copy_of(dense)) {}

Array::Array(Index rows, Index cols, Buffer values)
    : rows_(rows), cols_(cols), dense_(std::make_shared<const Buffer>(std::move(values))) {}

Array::Array(Index rows, Index cols, std::optional<Index> entries, Source source)
    : rows_(rows), cols_(cols), entries_(entries), source_(std::move(source)) {}

Array Array::excerpt(const Excerpt& part) const {
  if (source_) return source_(part);
  if (part.rows == rows_ && part.cols == cols_) return *this;
  if (sparse_) return Array(submatrix(*sparse_, part.first_row, part.first_col, part.rows, part.cols));
  Buffer taken(part.rows * part.cols);
  for (Index j = 0; j < part.cols; ++j) {
    std::copy_n(values() + (part.first_col + j) * rows_ + part.first_row, part.rows,
                taken.data() + j * part.rows);
  }
  return {part.rows, part.cols, std::move(taken)};
}

void Array::for_batches(const std::function<void(Index, const Array&)>& visit) const {
  if (!source_) return visit(0, *this);
  const Index width = 1 + (Index{1} << 16) / std::max<Index>(rows_, 1);
  for (Index j = 0; j < cols_; j += width) visit(j, source_({0, rows_, j, std::min(width, cols_ - j)}));
}

std::shared_ptr<const Csr> Array::to_csr() const {
  if (is_sparse()) return source_ ? fetched().sparse_ : sparse_;
  if (source_) return fetched().to_csr();
  // A zero is written too, and then overwritten, which needs no branch but one more place.
  const double* dense = values();
  const Index count = rows_ * cols_ - std::count(dense, dense + rows_ * cols_, 0.0);
  Csr A{rows_, cols_, std::vector<Index>(rows_ + 1), std::vector<Index>(count + 1), Vector(count + 1)};
  for (Index i = 0, k = 0; i < rows_; A.starts[++i] = k) {
    for (Index j = 0; j < cols_; ++j) {
      A.columns[k] = j;
      A.values[k] = dense[i + j * rows_];
      k += A.values[k] != 0 ? 1 : 0;
    }
  }
  A.columns.pop_back();
  A.values.pop_back();
  return std::make_shared<const Csr>(std::move(A));
}

Matrix Array::to_matrix() const {
  Matrix dense(rows_, cols_);
  for_each([&](Index i, Index j, double value) { dense(i, j) = value; });
  return dense;
}

}  // namespace lrme
