#include "lowrank/blocks.hpp"

#include <algorithm>

#include "lowrank/slabs.hpp"
#include "lowrank/strip.hpp"
#include "runtime/random.hpp"

namespace lrme {

void copy_to(const Target& Y, const View& X) {
  for_strips(X.layout.local, {0, 2 * X.cols}, [&](Index, Index first, Index rows) {
    copy_strip(strip_of(X, first, rows), {Y.data + first * Y.row_step, rows, X.cols, Y.row_step, Y.col_step});
  });
}

Block zeros(const Layout& layout, Index cols) {
  Block X(layout, cols);
  for_strips(layout.local, {0, cols},
             [&](Index, Index first, Index rows) { std::fill_n(X.row(first), rows * cols, 0.0); });
  return X;
}

Block random_block(const Layout& layout, Index cols, std::uint64_t seed) {
  Block X(layout, cols);
  for_strips(layout.local, {0, 2 * cols}, [&](Index, Index first, Index rows) {
    for (Index k = first * cols; k < (first + rows) * cols; ++k) {
      X.data()[k] = std::numbers::sqrt3 * (2 * random_uniform(seed, layout.first * cols + k) - 1);
    }
  });
  return X;
}

Block to_block(const Layout& layout, const Array& local, Op op) {
  const bool plain = op == Op::plain;
  const Index cols = plain ? local.cols() : local.rows();
  if (!local.is_sparse()) {
    return copy({layout, local.values(), cols, plain ? 1 : local.rows(), plain ? local.rows() : 1});
  }
  Block X = zeros(layout, cols);
  local.for_each([&](Index i, Index j, double value) { (plain ? X.row(i)[j] : X.row(j)[i]) = value; });
  return X;
}

Block scatter(const Layout& layout, const Matrix& whole) {
  return copy({layout, whole.data() + layout.first, whole.cols(), 1, whole.rows()});
}

Matrix gather(const View& X) {
  Matrix whole(X.layout.global, X.cols);
  copy_to({whole.data() + X.layout.first, X.cols, 1, whole.rows()}, X);
  X.layout.communicator.sum({whole.data(), static_cast<std::size_t>(whole.size())});
  return whole;
}

Block join(std::initializer_list<View> parts) {
  Index cols = 0;
  for (const View& part : parts) cols += part.cols;
  Block X(parts.begin()->layout, cols);
  for_strips(X.layout().local, {0, 2 * cols}, [&](Index, Index first, Index rows) {
    double* to = X.row(first);
    for (const View& part : parts) {
      copy_strip(strip_of(part, first, rows), {to, rows, part.cols, cols, 1});
      to += part.cols;
    }
  });
  return X;
}

Block complexify(const View& X) {
  Block complex(X.layout, 2 * X.cols);
  for_strips(X.layout.local, {0, 3 * X.cols}, [&](Index, Index first, Index rows) {
    std::fill_n(complex.row(first), rows * complex.cols(), 0.0);
    copy_strip(strip_of(X, first, rows), {complex.row(first), rows, X.cols, complex.cols(), 2});
  });
  return complex;
}

// Room that a buffer gains is free until it is touched, but that of a new one is not.
Target Basis::extend(Index cols) {
  const Index used = layout_.local * cols_;
  const Index added = layout_.local * cols;
  if (used + added > values_.capacity()) values_.resize(2 * used + added);
  touch_pages(values_.data() + used, added);
  cols_ += cols;
  return {values_.data() + used, cols, 1, layout_.local};
}

void Basis::append(const View& X) { copy_to(extend(X.cols), X); }

void Basis::transform(const Matrix& T) {
  for_strips(layout_.local, {2 * T.size(), cols_ + T.cols()}, [&](Index, Index first, Index rows) {
    Matrix product(rows, T.cols());
    multiply_strips(strip_of(*this, first, rows), strip_of(T), target_of(product), false);
    copy_strip(strip_of(product), {values_.data() + first, rows, T.cols(), 1, layout_.local});
  });
  cols_ = T.cols();
}

Array Basis::release() && {
  values_.resize(layout_.local * cols_);
  return {layout_.local, std::exchange(cols_, 0), std::move(values_)};
}

Array to_array(const View& X, Op op) {
  const Index n = X.layout.local;
  const bool plain = op == Op::plain;
  Buffer values(n * X.cols);
  copy_to({values.data(), X.cols, plain ? 1 : X.cols, plain ? n : 1}, X);
  return {plain ? n : X.cols, plain ? X.cols : n, std::move(values)};
}

}  // namespace lrme
