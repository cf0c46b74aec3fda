#include <algorithm>
#include <list>

#include "pencil/pencil.hpp"

namespace lrme {
namespace {

class KeepingPencil : public DerivedPencil {
 public:
  KeepingPencil(const PencilPtr& base, double budget) : DerivedPencil(base), budget_(budget) {}

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    const auto found = std::ranges::find_if(
        kept_, [&](const Kept& kept) { return kept.shift.a == shift.a && kept.shift.e == shift.e; });
    if (found != kept_.end()) {
      kept_.splice(kept_.begin(), kept_, found);
    } else {
      const double bytes = cost(shift.is_complex()).bytes;
      while (!kept_.empty() && held() + bytes > budget_) kept_.pop_back();
      kept_.push_front({shift, base_->factorize(shift), bytes});
    }
    return kept_.front().solver;
  }

  [[nodiscard]] std::vector<Shift> kept_shifts() const override {
    std::vector<Shift> shifts;
    for (const Kept& kept : kept_) shifts.push_back(kept.shift);
    return shifts;
  }

 private:
  struct Kept {
    Shift shift;
    std::shared_ptr<ShiftedSolver> solver;
    double bytes;
  };

  [[nodiscard]] double held() const {
    double bytes = 0;
    for (const Kept& kept : kept_) bytes += kept.bytes;
    return bytes;
  }

  double budget_;
  std::list<Kept> kept_;  // the most recently used first
};

}  // namespace

PencilPtr keeping_factorizations(PencilPtr base, double bytes) {
  return std::make_shared<KeepingPencil>(std::move(base), bytes);
}

}  // namespace lrme
