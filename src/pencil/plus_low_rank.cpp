#include <algorithm>
#include <array>
#include <optional>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "pencil/pencil.hpp"

namespace lrme {
namespace {

// U V', or V U' when transposed.
struct Update {
  [[nodiscard]] const Block& left(Op op) const { return op == Op::plain ? U : V; }
  [[nodiscard]] const Block& right(Op op) const { return left(flip(op)); }

  Block U, V;
};

// What the solves with one shift share, and the tolerance to which N was solved for.
struct WoodburyCorrection {
  Block N;
  ComplexMatrix capacitance;
  double tolerance;
};
using WoodburyCorrections = std::array<std::optional<WoodburyCorrection>, 2>;  // plain and transposed

// With M = a A + e E and N = inv(M) U:  inv(M + a U V') B = Y - N inv(I + a V'N) a V'Y,  Y = inv(M) B.
class WoodburySolver : public ShiftedSolver {
 public:
  WoodburySolver(std::shared_ptr<ShiftedSolver> base, std::shared_ptr<const Update> update, Shift shift,
                 std::shared_ptr<WoodburyCorrections> corrections)
      : base_(std::move(base)),
        update_(std::move(update)),
        shift_(shift),
        corrections_(std::move(corrections)) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    std::optional<WoodburyCorrection>& correction = (*corrections_)[op == Op::plain ? 0 : 1];
    if (!correction || correction->tolerance > tolerance) {
      Block N = solve_real(*base_, shift_, update_->left(op), op, tolerance);
      ComplexMatrix capacitance = ComplexMatrix::identity(update_->U.cols()) + coupling(N, op);
      correction = {std::move(N), std::move(capacitance), tolerance};
    }
    Block Y = base_->solve(B, op, tolerance);
    const ComplexMatrix T = -lrme::solve(correction->capacitance, coupling(Y, op));
    add_product(Y, correction->N, shift_.is_complex() ? interleaved(T) : real(T));
    return Y;
  }

 private:
  // a V'Y.
  [[nodiscard]] ComplexMatrix coupling(const Block& Y, Op op) const {
    const Matrix product = inner(update_->right(op), Y);
    return shift_.a * (shift_.is_complex() ? deinterleaved(product) : to_complex(product));
  }

  std::shared_ptr<ShiftedSolver> base_;
  std::shared_ptr<const Update> update_;
  Shift shift_;
  std::shared_ptr<WoodburyCorrections> corrections_;
};

class UpdatedPencil : public DerivedPencil {
 public:
  UpdatedPencil(const PencilPtr& base, Update update)
      : DerivedPencil(base, {base->layout(), base->traits().identity_e, false}),
        update_(std::make_shared<const Update>(std::move(update))) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override {
    Block Y = base_->apply_a(X, op);
    add_product(Y, update_->left(op), inner(update_->right(op), X));
    return Y;
  }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<WoodburySolver>(base_->factorize(shift), update_, shift, corrections_for(shift));
  }
  void release(Shift shift) override {
    std::erase_if(recent_, [&](const Recent& entry) { return entry.has(shift); });
    base_->release(shift);
  }

 private:
  struct Recent {
    [[nodiscard]] bool has(Shift other) const { return shift.a == other.a && shift.e == other.e; }

    Shift shift;
    std::shared_ptr<WoodburyCorrections> corrections;
  };

  std::shared_ptr<WoodburyCorrections> corrections_for(Shift shift) {
    constexpr std::size_t most_recent = 4;  // tuned: an iteration returns to few shifts
    // Iterative solves are taken where memory is short.
    if (is_inexact(linear_solver())) return std::make_shared<WoodburyCorrections>();
    const auto found = std::ranges::find_if(recent_, [&](const Recent& entry) { return entry.has(shift); });
    if (found != recent_.end()) return found->corrections;
    if (recent_.size() == most_recent) recent_.erase(recent_.begin());
    recent_.push_back({shift, std::make_shared<WoodburyCorrections>()});
    return recent_.back().corrections;
  }

  std::shared_ptr<const Update> update_;
  std::vector<Recent> recent_;
};

}  // namespace

PencilPtr plus_low_rank(PencilPtr base, Block U, Block V) {
  if (U.cols() == 0) return base;
  return std::make_shared<UpdatedPencil>(base, Update{std::move(U), std::move(V)});
}

PencilPtr minus_low_rank(PencilPtr base, const View& K, const View& B) {
  return plus_low_rank(std::move(base), K * -Matrix::identity(K.cols), copy(B));
}

}  // namespace lrme
