#include "sparse/array.hpp"

#include <algorithm>

namespace lrme {
namespace {

Buffer copy_of(const Matrix& dense) {
  Buffer values(dense.size());
  std::copy_n(dense.data(), dense.size(), values.data());
  return values;
}

}  // namespace

Array::Array(Csr sparse)
    : rows_(sparse.rows), cols_(sparse.cols), sparse_(std::make_shared<const Csr>(std::move(sparse))) {}

Array::Array(const Matrix& dense) : Array(dense.rows(), dense.cols(), copy_of(dense)) {}

Array::Array(Index rows, Index cols, Buffer values)
    : rows_(rows), cols_(cols), dense_(std::make_shared<const Buffer>(std::move(values))) {}

std::shared_ptr<const Csr> Array::to_csr() const {
  if (is_sparse()) return sparse_;
  std::vector<Triplet> nonzeros;
  for_each([&](Index i, Index j, double value) {
    if (value != 0) nonzeros.push_back({i, j, value});
  });
  return std::make_shared<const Csr>(csr_from_triplets(rows_, cols_, nonzeros));
}

Matrix Array::to_matrix() const {
  Matrix dense(rows_, cols_);
  for_each([&](Index i, Index j, double value) { dense(i, j) = value; });
  return dense;
}

}  // namespace lrme
