#include "lowrank/products.hpp"

#include <stdexcept>

#include "lowrank/slabs.hpp"
#include "lowrank/strip.hpp"
#include "lowrank/sweep.hpp"

namespace lrme {

Matrix inner(const View& X, const View& Y) {
  Matrix result;
  Sweep sweep(X.layout);
  sweep.inner(result, X, Y);
  sweep.run();
  return result;
}

Block operator*(const View& X, const Matrix& T) {
  Block Y(X.layout, T.cols());
  Sweep sweep(X.layout);
  sweep.assign(Y.target(), X, T);
  sweep.run();
  return Y;
}

void add_product(Block& Y, const View& X, const Matrix& T) {
  if (T.empty()) return;
  Sweep sweep(X.layout);
  sweep.add(Y.target(), X, T);
  sweep.run();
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
