#include "pencil/cache.hpp"

#include <algorithm>
#include <list>

#include "linsolve/cost_model.hpp"

namespace lrme {
namespace {

class CachingPencil : public DerivedPencil {
 public:
  CachingPencil(const PencilPtr& base, double limit, bool lasts)
      : DerivedPencil(base), limit_(limit), lasts_(lasts) {}

  void inherit(const CachingPencil& earlier) {
    constexpr std::size_t spare = 3;  // for the shifts of later checks; a heuristic
    most_made_ = std::max(earlier.most_made_, earlier.made_);
    cached_ = earlier.cached_;
    while (cached_.size() > most_made_ + spare || held() > limit_) cached_.pop_back();
  }

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    cached_.remove_if([&](const Entry& entry) { return is_outdated(entry); });
    const auto found = find(shift);
    if (found != cached_.end()) {
      cached_.splice(cached_.begin(), cached_, found);
    } else {
      const double bytes = cost(shift.is_complex()).bytes;
      // The steps return only to a few recent shifts, so more are cached only where they are small.
      const double wanted = cost_model::cached_factorizations * cost(false).bytes;
      const double budget =
          lasts_ ? limit_ : std::min(limit_, std::max(cost_model::small_cache_bytes, wanted));
      while (!cached_.empty() && held() + bytes > budget) cached_.pop_back();
      cached_.push_front({shift, base_->factorize(shift), bytes, is_inexact(linear_solver())});
      ++made_;
    }
    return cached_.front().solver;
  }

  [[nodiscard]] std::vector<Shift> cached_shifts() const override {
    std::vector<Shift> shifts;
    for (const Entry& entry : cached_) {
      if (!is_outdated(entry)) shifts.push_back(entry.shift);
    }
    // A term of low rank may lie between this cache and a lasting one.
    for (const Shift shift : base_->cached_shifts()) {
      if (find(shift) == cached_.end()) shifts.push_back(shift);
    }
    return shifts;
  }

  void release(Shift shift) override {
    if (const auto found = find(shift); found != cached_.end() && !lasts_) cached_.erase(found);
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

  [[nodiscard]] std::list<Entry>::const_iterator find(Shift shift) const {
    return std::ranges::find_if(
        cached_, [&](const Entry& entry) { return entry.shift.a == shift.a && entry.shift.e == shift.e; });
  }

  [[nodiscard]] double held() const {
    double bytes = 0;
    for (const Entry& entry : cached_) bytes += entry.bytes;
    return bytes;
  }

  double limit_;
  bool lasts_;
  std::size_t made_ = 0;       // the factorisations of this solve,
  std::size_t most_made_ = 0;  // and the most of an earlier one
  std::list<Entry> cached_;    // the most recently used first
};

}  // namespace

PencilPtr with_factorization_cache(const PencilPtr& base, double bytes) {
  return std::make_shared<CachingPencil>(base, bytes, false);
}

PencilPtr with_lasting_cache(const PencilPtr& base, const PencilPtr& earlier, double bytes) {
  auto cache = std::make_shared<CachingPencil>(base, bytes, true);
  if (earlier) cache->inherit(dynamic_cast<const CachingPencil&>(*earlier));
  return cache;
}

}  // namespace lrme
