#include "shifts/two_sided/mapped.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "shifts/log.hpp"

namespace lrme {
namespace {

class MappedPairs : public PairStrategy {
 public:
  MappedPairs(PairStrategyPtr strategy, const ShiftMap& map)
      : strategy_(std::move(strategy)), map_(map.map), equal_shifts_(map.equal_shifts) {}

  ShiftPair next(const PairResidualEquation& equation) override {
    PairResidualEquation mapped = equation;
    mapped.shared = equal_shifts_;
    for (const int side : both_sides) {
      ResidualEquation& own = mapped.sides[side];
      if (!pencils_[side])
        pencils_[side] = std::make_shared<MoebiusPencil>(own.pencil, side == 0 ? map_ : map_.mirrored());
      own.pencil = pencils_[side];
      // The quadratic term keeps its form only where the map is near the identity.
      if (map_.is_tangent()) continue;
      own.K = own.K.columns(0, 0);
      own.B = own.B.columns(0, 0);
      own.R_inverse = {};
    }
    // A strategy that has not seen the infinite eigenvalues may amplify them by the ratio of its two shifts.
    // A first step at the far end of a circle through 0 shows them, and amplifies nothing.
    const bool explores = !std::exchange(has_stepped_, true) && map_.b == 0 && map_.c != 0;
    const double far_end = explores ? -std::abs(map_.a / map_.c) / 2 : 0;
    const ShiftPair s = explores ? ShiftPair{far_end, far_end} : strategy_->next(mapped);
    return {pencils_[0]->shift_of_base(s[0], largest_shift()),
            pencils_[1]->shift_of_base(s[1], largest_shift())};
  }

  void observe(const Both<View>& U, Index steps) override { strategy_->observe(U, steps); }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return strategy_->compression_matrix(cols, steps);
  }

 private:
  // An infinite eigenvalue asks for an infinite shift. One that is r times the size of the circle damps it by
  // about 1 / r, and magnifies the rounding errors of the step by r.
  [[nodiscard]] double largest_shift() const {
    constexpr double r = 100;
    return r * std::max(std::abs(map_.b / map_.a), std::abs(map_.d / map_.c));
  }

  PairStrategyPtr strategy_;
  Moebius map_;
  bool equal_shifts_;
  bool has_stepped_ = false;
  Both<std::shared_ptr<MoebiusPencil>> pencils_;
};

}  // namespace

PairStrategyPtr make_pair_strategy(const ShiftSettings& settings, const std::optional<ShiftMap>& map) {
  // The log gets the pairs, and not what the strategy of one side proposes.
  ShiftSettings unlogged = settings;
  unlogged.context.log = nullptr;
  PairStrategyPtr strategy = make_pair_strategy(unlogged);
  if (map && settings.list.empty()) strategy = std::make_unique<MappedPairs>(std::move(strategy), *map);
  return logged(std::move(strategy), settings.context.log);
}

}  // namespace lrme
