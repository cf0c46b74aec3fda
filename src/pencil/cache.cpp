#include <algorithm>
#include <list>

#include "linsolve/cost_model.hpp"
#include "pencil/pencil.hpp"

namespace lrme {
namespace {

class CachingPencil : public DerivedPencil {
 public:
  CachingPencil(const PencilPtr& base, double limit) : DerivedPencil(base), limit_(limit) {}

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    cached_.remove_if([&](const Entry& entry) { return is_outdated(entry); });
    const auto found = find(shift);
    if (found != cached_.end()) {
      cached_.splice(cached_.begin(), cached_, found);
    } else {
      const double bytes = cost(shift.is_complex()).bytes;
      // The steps return only to a few recent shifts, so more are cached only where they are small.
      const double wanted = cost_model::cached_factorizations * cost(false).bytes;
      const double budget = std::min(limit_, std::max(cost_model::small_cache_bytes, wanted));
      while (!cached_.empty() && held() + bytes > budget) cached_.pop_back();
      cached_.push_front({shift, base_->factorize(shift), bytes, is_inexact(linear_solver())});
    }
    return cached_.front().solver;
  }

  [[nodiscard]] std::vector<Shift> cached_shifts() const override {
    std::vector<Shift> shifts;
    for (const Entry& entry : cached_) {
      if (!is_outdated(entry)) shifts.push_back(entry.shift);
    }
    return shifts;
  }

  void release(Shift shift) override {
    if (const auto found = find(shift); found != cached_.end()) cached_.erase(found);
  }

 private:
  struct Entry {
    Shift shift;
    std::shared_ptr<ShiftedSolver> solver;
    double bytes;
    bool is_iterative;
  };

  // Direct solves have taken over, and have not factorised its shift.
  [[nodiscard]] bool is_outdated(const Entry& entry) const {
    return entry.is_iterative && !is_inexact(linear_solver());
  }

  [[nodiscard]] std::list<Entry>::iterator find(Shift shift) {
    return std::ranges::find_if(
        cached_, [&](const Entry& entry) { return entry.shift.a == shift.a && entry.shift.e == shift.e; });
  }

  [[nodiscard]] double held() const {
    double bytes = 0;
    for (const Entry& entry : cached_) bytes += entry.bytes;
    return bytes;
  }

  double limit_;
  std::list<Entry> cached_;  // the most recently used first
};

}  // namespace

PencilPtr with_factorization_cache(const PencilPtr& base, double bytes) {
  return std::make_shared<CachingPencil>(base, bytes);
}

}  // namespace lrme
