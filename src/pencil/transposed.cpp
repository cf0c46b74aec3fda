#include "pencil/pencil.hpp"

namespace lrme {
namespace {

class TransposedSolver : public ShiftedSolver {
 public:
  explicit TransposedSolver(std::shared_ptr<ShiftedSolver> base) : base_(std::move(base)) {}
  Block solve(const Block& B, Op op, double tolerance) override {
    return base_->solve(B, flip(op), tolerance);
  }

 private:
  std::shared_ptr<ShiftedSolver> base_;
};

class TransposedPencil : public DerivedPencil {
 public:
  using DerivedPencil::DerivedPencil;

  [[nodiscard]] Block apply_a(const View& X, Op op) const override { return base_->apply_a(X, flip(op)); }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override { return base_->apply_e(X, flip(op)); }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<TransposedSolver>(base_->factorize(shift));
  }
};

}  // namespace

PencilPtr transposed(PencilPtr base) {
  return base->traits().symmetric ? std::move(base) : std::make_shared<TransposedPencil>(base);
}

}  // namespace lrme
