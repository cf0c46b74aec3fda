#include "reduce/split/deflation.hpp"

#include <optional>
#include <utility>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

class DeflatedPencil : public DerivedPencil, public std::enable_shared_from_this<DeflatedPencil> {
 public:
  DeflatedPencil(const PencilPtr& base, std::shared_ptr<const Deflation> deflation, double target,
                 double rate)
      : DerivedPencil(base), deflation_(std::move(deflation)), target_(target), rate_(rate) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override {
    const Matrix modal = inner(deflation_->image(flip(op)), X);
    Block rest = copy(X);
    add_product(rest, deflation_->basis(op), -modal);
    Block Y = base_->apply_a(rest, op);
    add_product(Y, deflation_->image(op), target_ * modal - inner(deflation_->basis(flip(op)), Y));
    return Y;
  }

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<Solver>(shared_from_this(), shift);
  }

 private:
  // Pr inv(a A + e E) Pl B + V W'B / (a target + e). Unlike Woodbury's formula this stays accurate where a A
  // + e E is singular to rounding, since Pr removes what the solve has magnified.
  class Solver : public ShiftedSolver {
   public:
    Solver(std::shared_ptr<DeflatedPencil> pencil, Shift shift) : pencil_(std::move(pencil)), shift_(shift) {}

    Block solve(const Block& B, Op op, double tolerance) override {
      const Deflation& deflation = *pencil_->deflation_;
      const Complex pivot = shift_.a * pencil_->target_ + shift_.e;
      if (pivot == 0.0) fail(LRME_SINGULAR, "a shift has met an eigenvalue");
      const Block rest = deflation.of_equations(B, op);
      // Tuned. The pivot of a Jordan block has the square of the step.
      constexpr std::array steps{0.0, 1e-4, 1e-2};
      std::optional<Block> X;
      while (!(X = unless_singular([&] { return from_aside(steps.at(level_), rest, op, tolerance); }))) {
        if (level_ + 1 == steps.size()) fail(LRME_SINGULAR, "a shift has met an eigenvalue");
        ++level_;
        solver_ = nullptr;
      }
      add_product(*X, deflation.basis(op),
                  inner(deflation.basis(flip(op)), B) * multiplier(1.0 / pivot, shift_, B.cols()));
      return std::move(*X);
    }

   private:
    Block projected(Shift shift, const Block& B, Op op, double tolerance) {
      if (!solver_) solver_ = pencil_->base_->factorize(shift);
      return pencil_->deflation_->of_states(solver_->solve(B, op, tolerance), op);
    }

    // With M = a A + e E - d E, the solution is the sum of (-d inv(M) E)^k inv(M) B.
    Block from_aside(double step, const Block& B, Op op, double tolerance) {
      constexpr int most_terms = 12;
      const Complex d = step * pencil_->rate_ * shift_.a;
      const Shift aside{shift_.a, shift_.e - d};
      Block term = projected(aside, B, op, tolerance);
      if (step == 0) return term;
      Block X = copy(term);
      for (int k = 0; k < most_terms; ++k) {
        term = projected(aside, pencil_->apply_e(term, op) * multiplier(-d, shift_, B.cols()), op, tolerance);
        add(X, 1, term);
        if (norm(term) <= full_accuracy * norm(X)) return X;
      }
      fail(LRME_SINGULAR, "a shift has met an eigenvalue");
    }

    std::shared_ptr<DeflatedPencil> pencil_;
    Shift shift_;
    std::shared_ptr<ShiftedSolver> solver_;  // from the first solve on
    std::size_t level_ = 0;                  // of the step aside
  };

  std::shared_ptr<const Deflation> deflation_;
  double target_;
  double rate_;
};

}  // namespace

Deflation::Deflation(const Pencil& pencil, Block V, Block W)
    : bases_{std::move(V), std::move(W)},
      images_{pencil.apply_e(bases_[0]), pencil.apply_e(bases_[1], Op::transposed)} {}

Block Deflation::of_states(const View& X, Op op) const {
  Block Y = copy(X);
  add_product(Y, basis(op), -inner(image(flip(op)), X));
  return Y;
}

Block Deflation::of_equations(const View& B, Op op) const {
  Block Y = copy(B);
  add_product(Y, image(op), -inner(basis(flip(op)), B));
  return Y;
}

PencilPtr deflated(const PencilPtr& base, std::shared_ptr<const Deflation> deflation, double target,
                   double rate) {
  return std::make_shared<DeflatedPencil>(base, std::move(deflation), target, rate);
}

}  // namespace lrme
