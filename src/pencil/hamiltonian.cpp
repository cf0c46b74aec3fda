#include "pencil/hamiltonian.hpp"

#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"

namespace lrme {
namespace {

Block stacked(const View& p, const View& q, const Layout& doubled) {
  const Block both = join({p, q});
  return copy({doubled, both.data(), p.cols, p.cols, 1});
}

class SplitSolver : public ShiftedSolver {
 public:
  SplitSolver(Pencil& F, Shift shift)
      : layout_(F.layout()), first_(F.factorize(shift)), second_(F.factorize({-shift.a, shift.e})) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    return stacked(first_->solve(copy(hamiltonian_half(B, layout_, 0)), flip(op), tolerance),
                   second_->solve(copy(hamiltonian_half(B, layout_, 1)), op, tolerance), B.layout());
  }

 private:
  Layout layout_;
  std::shared_ptr<ShiftedSolver> first_, second_;
};

// (diag(F', -F), diag(E', E)).
class SplitPencil : public DerivedPencil {
 public:
  explicit SplitPencil(const PencilPtr& F)
      : DerivedPencil(F, {Layout(2 * F->layout().local, F->layout().communicator), F->traits().identity_e}) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override {
    return stacked(base_->apply_a(part(X, 0), flip(op)),
                   base_->apply_a(part(X, 1) * -Matrix::identity(X.cols), op), layout());
  }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override {
    return stacked(base_->apply_e(part(X, 0), flip(op)), base_->apply_e(part(X, 1), op), layout());
  }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<SplitSolver>(*base_, shift);
  }

 private:
  [[nodiscard]] Block part(const View& X, Index which) const {
    return copy(hamiltonian_half(X, base_->layout(), which));
  }
};

}  // namespace

PencilPtr hamiltonian_pencil(const PencilPtr& F, const LowRankTerm& G, const LowRankTerm& H) {
  const auto split = std::make_shared<SplitPencil>(F);
  const auto placed = [&](const View& X, Index which) {
    const Block zero = zeros(X.layout, X.cols);
    return which == 0 ? stacked(X, zero, split->layout()) : stacked(zero, X, split->layout());
  };
  return plus_low_rank(split, join({placed(G.U, 0), placed(H.U, 1)}), join({placed(G.V, 1), placed(H.V, 0)}));
}

// The entries of the halves stand in turn, so that each rank keeps its own rows of both.
View hamiltonian_half(const View& x, const Layout& layout, Index which) {
  return {layout, x.data + which * x.row_step, x.cols, 2 * x.row_step, x.col_step};
}

}  // namespace lrme
