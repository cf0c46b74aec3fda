#include "pencil/negated.hpp"

#include "lowrank/products.hpp"

namespace lrme {
namespace {

class NegatedPencil : public DerivedPencil {
 public:
  using DerivedPencil::DerivedPencil;

  [[nodiscard]] Block apply_a(const View& X, Op op) const override {
    return base_->apply_a(X, op) * -Matrix::identity(X.cols);
  }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return base_->factorize({-shift.a, shift.e});
  }
  [[nodiscard]] std::vector<Shift> cached_shifts() const override {
    std::vector<Shift> shifts = base_->cached_shifts();
    for (Shift& shift : shifts) shift.a = -shift.a;
    return shifts;
  }
};

}  // namespace

PencilPtr negated(const PencilPtr& base) { return std::make_shared<NegatedPencil>(base); }

}  // namespace lrme
