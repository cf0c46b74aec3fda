#include <algorithm>
#include <list>

#include "pencil/pencil.hpp"

namespace lrme {
namespace {

class KeepingPencil : public DerivedPencil {
 public:
  KeepingPencil(const PencilPtr& base, double limit) : DerivedPencil(base), limit_(limit) {}

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    const auto found = std::ranges::find_if(
        kept_, [&](const Kept& kept) { return kept.shift.a == shift.a && kept.shift.e == shift.e; });
    if (found != kept_.end()) {
      kept_.splice(kept_.begin(), kept_, found);
    } else {
      const double bytes = cost(shift.is_complex()).bytes;
      // The steps go back to a few recent shifts; more are kept only where that costs little.
      constexpr double little = 0.8e9;
      const double budget = std::min(limit_, std::max(little, 3 * cost(false).bytes));
      while (!kept_.empty() && held() + bytes > budget) kept_.pop_back();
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

  double limit_;
  std::list<Kept> kept_;  // the most recently used first
};

}  // namespace

PencilPtr keeping_factorizations(const PencilPtr& base, double bytes) {
  return std::make_shared<KeepingPencil>(base, bytes);
}

}  // namespace lrme
