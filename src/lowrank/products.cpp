#include "lowrank/products.hpp"

#include <stdexcept>

#include "lowrank/slabs.hpp"
#include "lowrank/strip.hpp"

namespace lrme {
namespace {

void multiply_into(Block& Y, const View& X, const Matrix& T, bool add) {
  if (X.cols != T.rows() || Y.cols() != T.cols())
    throw std::logic_error("a tall product's shapes do not fit");
  for_strips(X.layout.local, {2 * T.size(), X.cols + (add ? 2 : 1) * Y.cols()},
             [&](Index, Index first, Index rows) {
               multiply_strips(strip_of(X, first, rows), strip_of(T), target_of(Y, first, rows), add);
             });
}

}  // namespace

Matrix inner(const View& X, const View& Y) {
  Matrix sum(X.cols, Y.cols);
  if (sum.empty()) return sum;
  std::vector<Matrix> partial(slab_count(X.layout.local), sum);
  const Index doubles = X.data == Y.data ? X.cols : X.cols + Y.cols;
  for_strips(X.layout.local, {2 * sum.size(), doubles}, [&](Index slab, Index first, Index rows) {
    multiply_strips(strip_of(X, first, rows).t(), strip_of(Y, first, rows), target_of(partial[slab]), true);
  });
  for (const Matrix& part : partial) sum += part;
  X.layout.communicator.sum({sum.data(), static_cast<std::size_t>(sum.size())});
  return sum;
}

Block operator*(const View& X, const Matrix& T) {
  Block Y(X.layout, T.cols());
  multiply_into(Y, X, T, false);
  return Y;
}

void add_product(Block& Y, const View& X, const Matrix& T) {
  if (!T.empty()) multiply_into(Y, X, T, true);
}

void add(Block& Y, double factor, const View& X) {
  if (X.cols != Y.cols()) throw std::logic_error("a tall sum's shapes do not fit");
  for_strips(X.layout.local, {2 * X.cols, 3 * X.cols}, [&](Index, Index first, Index rows) {
    const Strip<const double> x = strip_of(X, first, rows);
    const Strip<double> y = target_of(Y, first, rows);
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < X.cols; ++j) y(i, j) += factor * x(i, j);
    }
  });
}

Matrix interleaved(const ComplexMatrix& T) {
  return kron(real(T), Matrix::identity(2)) + kron(imag(T), Matrix{{0, 1}, {-1, 0}});
}

ComplexMatrix deinterleaved(const Matrix& M) {
  ComplexMatrix complex(M.rows(), M.cols() / 2);
  for (Index j = 0; j < complex.cols(); ++j) {
    for (Index i = 0; i < M.rows(); ++i) complex(i, j) = {M(i, 2 * j), M(i, 2 * j + 1)};
  }
  return complex;
}

}  // namespace lrme
