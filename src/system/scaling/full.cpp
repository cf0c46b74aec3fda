#include "system/scaling/full.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "pencil/operations.hpp"

namespace lrme {
namespace {

class DenseSolver final : public ShiftedSolver {
 public:
  explicit DenseSolver(Matrix M) : M_(std::move(M)) {}

  Block solve(const Block& B, Op op, double /*tolerance*/) override {
    return scatter(B.layout(), lrme::solve(op == Op::plain ? M_ : M_.t(), gather(B)));
  }

 private:
  Matrix M_;
};

class DenselySolved final : public DerivedPencil {
 public:
  explicit DenselySolved(const PencilPtr& base) : DerivedPencil(base), dense_(to_dense(*base)) {
    if (dense_.E.empty()) dense_.E = Matrix::identity(dense_.A.rows());
  }

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    if (shift.is_complex()) return base_->factorize(shift);
    return std::make_shared<DenseSolver>(shift.a.real() * dense_.A + shift.e.real() * dense_.E);
  }

 private:
  DensePencil dense_;
};

}  // namespace

bool is_level(const Layout& layout, const Csr& X) {
  // Derived: two such entries leave eight binary orders. Three in four normal random numbers are that large.
  constexpr double near = 1.0 / 16;
  const Index n = layout.global;
  if (layout.communicator.size() > 1 || 2 * X.entries() <= n * n) return false;
  const auto beside_diagonal = [&](const auto& visit) {
    for (Index i = 0; i < n; ++i) {
      for (Index k = X.starts[i]; k < X.starts[i + 1]; ++k) {
        if (X.columns[k] != i) visit(i, X.columns[k], std::abs(X.values[k]));
      }
    }
  };
  double largest = 0;
  beside_diagonal([&](Index, Index, double size) { largest = std::max(largest, size); });
  std::vector<Index> counts(2 * n);
  beside_diagonal([&](Index i, Index j, double size) {
    const Index is_near = size > near * largest ? 1 : 0;
    counts[i] += is_near;
    counts[n + j] += is_near;
  });
  return 2 * std::ranges::min(counts) > n;
}

PencilPtr with_dense_solves(const PencilPtr& pencil, Index entries) {
  // The sizes up to which the plan takes the dense route.
  constexpr Index small = 128;
  constexpr Index largest_full = 1000;
  const Index n = pencil->layout().global;
  const bool is_dense = n <= small || (n <= largest_full && 2 * entries >= n * n);
  return is_dense && pencil->layout().communicator.size() == 1 ? std::make_shared<DenselySolved>(pencil)
                                                               : pencil;
}

}  // namespace lrme
