// Several products in one pass over the rows, so that each tall matrix comes from memory only once.
#pragma once

#include <functional>
#include <set>
#include <vector>

#include "dense/matrix.hpp"
#include "lowrank/block.hpp"

namespace lrme {

// The products are noted first, and run takes them in that order on one strip of rows after another.
class Sweep {
 public:
  explicit Sweep(const Layout& layout) : layout_(layout) {}

  // Y = X T, and Y += X T.
  void assign(const Target& Y, const View& X, const Matrix& T) { multiply(Y, X, T, false); }
  void add(const Target& Y, const View& X, const Matrix& T) { multiply(Y, X, T, true); }
  // result = X'Y, which makes run collective.
  void inner(Matrix& result, const View& X, const View& Y);

  void run();

 private:
  struct Sum {
    Matrix* result;
    std::vector<Matrix> transposed_parts;  // one for each slab
  };

  void multiply(const Target& Y, const View& X, const Matrix& T, bool add);
  void note_operand(const View& X);

  Layout layout_;
  std::vector<std::function<void(Index slab, Index first, Index rows)>> products_;
  std::vector<Sum> sums_;
  std::set<const double*> operands_;
  Index flops_ = 0;
  Index doubles_ = 0;
  bool has_wide_basis_ = false;
};

}  // namespace lrme
