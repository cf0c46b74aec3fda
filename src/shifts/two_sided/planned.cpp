// The default pairs of shifts: those that reduce the surrogate's residual most per unit of cost. The two
// shifts are chosen together, since one that damps its own side can amplify the other.
//
// Without costs these are the residual-minimising pairs of Kuerschner, "Efficient Low-Rank Solution of
// Large-Scale Matrix Equations" (2016), section 5.4.2, with a pattern search in place of his optimiser and a
// weight on the least damped mode in place of his constraints.
#include <algorithm>
#include <cmath>

#include "shifts/tuning.hpp"
#include "shifts/two_sided/surrogate.hpp"

namespace lrme {
namespace {

struct PairCandidate {
  ShiftPair s{};
  double rate = -infinity;  // the fall of the residual's logarithm per nominal second
};

StepDamping damping_on(int side, const ShiftPair& s) {
  return [side, &s](Complex value) { return damping(side, value, s); };
}

// Rates pairs on the present modes, and keeps the best.
class ShiftSearch {
 public:
  ShiftSearch(const Both<ResidualModes>& modes, const PairResidualEquation& equation, bool weigh_costs)
      : modes_(modes), equation_(equation), weigh_costs_(weigh_costs) {
    for (const int side : both_sides)
      if (weigh_costs) cached_[side] = cached_shifts(*equation.sides[side].pencil);
  }

  [[nodiscard]] const PairCandidate& best() const { return best_; }

  // Among the pairs that need no factorisation.
  void try_cached(const std::vector<ShiftPair>& pairs) {
    for (const ShiftPair& s : pairs)
      if (is_cached(0, s[0]) && is_cached(1, s[1])) try_pair(s);
  }

  // Equal shifts are safe for two stable spectra. From the best of them, each shift moves in turn.
  void search() {
    const Both<std::vector<Complex>> candidates{candidates_for(0), candidates_for(1)};
    for (const int side : both_sides)
      for (const Complex shift : candidates[side]) try_pair({shift, shift});
    for (const int side : {0, 1, 0}) {
      if (equation_.shared) break;
      for (const Complex shift : candidates[side]) try_instead(side, shift);
    }
    for (const double stride : tuning::search_strides) {
      for (const int side : both_sides) {
        const Complex center = best_.s[side];
        for (const Complex shift : neighbours(center, stride, center.imag() == 0)) try_instead(side, shift);
      }
    }
  }

 private:
  [[nodiscard]] bool is_cached(int side, Complex shift) const {
    return std::ranges::count(cached_[side], shift) > 0;
  }

  // The other side's eigenvalues, moved a little: they can mirror eigenvalues of this side's open loop.
  [[nodiscard]] std::vector<Complex> candidates_for(int side) const {
    std::vector<Complex> shifts = cached_[side];
    const auto add = [&](Complex shift) {
      const auto is_near = [&](Complex other) {
        return std::abs(other - shift) < tuning::candidate_spacing * std::abs(shift.real());
      };
      if (std::ranges::none_of(shifts, is_near)) shifts.push_back(shift);
    };
    for (const Complex value : modes_[1 - side].values) {
      if (value.imag() < 0 || !std::isnormal(std::abs(value))) continue;
      add(std::copysign(tuning::beside_eigenvalue * std::abs(value), value.real()));
      if (shift_for(value).imag() > 0) add({tuning::beside_eigenvalue * value.real(), value.imag()});
    }
    return shifts;
  }

  // The norm of one side's residual factor after each number of repeats.
  [[nodiscard]] Vector left_after(int side, const ShiftPair& s, Index count) const {
    const ComplexMatrix factors = modes_[side].powers(damping_on(side, s), count);
    Vector left = modes_[side].norms_after(factors);
    for (Index j = 0; j < count; ++j) {
      double largest = 0;
      for (Index i = 0; i < factors.rows(); ++i) largest = std::max(largest, std::norm(factors(i, j)));
      left[j] += tuning::hidden_mode_weight * std::sqrt(largest);
    }
    return left;
  }

  void try_instead(int side, Complex shift) {
    ShiftPair s = best_.s;
    s[side] = shift;
    if (equation_.shared) s[1 - side] = shift;
    try_pair(s);
  }

  void try_pair(const ShiftPair& s) {
    double setup = 0;
    auto step = static_cast<double>(steps_of(s));
    if (weigh_costs_) {
      step = 0;
      for (const int side : both_sides) {
        const ResidualEquation& own = equation_.sides[side];
        const bool complex = s[side].imag() != 0;
        step += step_cost(own, complex) * (complex ? 1 : static_cast<double>(steps_of(s)));
        if (!is_cached(side, s[side]) && (side == 0 || !equation_.shared))
          setup += own.pencil->cost(complex).factorize + tuning::pair_search_seconds;
      }
    }
    const Index count = weigh_costs_ ? std::ssize(tuning::repeats) : 1;
    const Both<Vector> left{left_after(0, s, count), left_after(1, s, count)};
    for (Index j = 0; j < count; ++j) {
      const double gain = std::min(-std::log(left[0][j] * left[1][j]), std::log(equation_.over_target));
      const double rate = gain / (setup + tuning::repeats[j] * step);
      if (rate > best_.rate) best_ = {s, rate};
    }
  }

  const Both<ResidualModes>& modes_;
  const PairResidualEquation& equation_;
  bool weigh_costs_;
  Both<std::vector<Complex>> cached_;
  PairCandidate best_;
};

class PlannedPairs : public PairStrategy {
 public:
  // With `weigh_costs` off, the pair that reduces the residual most in the next step.
  PlannedPairs(bool weigh_costs, Index window) : weigh_costs_(weigh_costs), surrogate_(window) {}

  ShiftPair next(const PairResidualEquation& equation) override {
    PairCandidate candidate;
    if (is_trusted(equation)) {
      ShiftSearch search(*modes_, equation, weigh_costs_);
      search.try_cached(used_);
      candidate = search.best();
    }
    if (!(candidate.rate > tuning::cached_pair_rate * planned_rate_)) candidate = plan(equation);
    if (!modes_ || !std::isfinite(candidate.rate) || candidate.s[0] + candidate.s[1] == 0.0)
      return fallback_pair(equation);
    for (const int side : both_sides) expected_ *= (*modes_)[side].advance(damping_on(side, candidate.s));
    if (std::ranges::count(used_, candidate.s) == 0) used_.push_back(candidate.s);
    return candidate.s;
  }

  void observe(const Both<View>& U, Index steps) override { surrogate_.observe(U, steps); }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return SketchedSpace::compression_matrix(cols, steps);
  }

 private:
  [[nodiscard]] bool is_trusted(const PairResidualEquation& equation) const {
    return modes_ && weigh_costs_ && equation.over_target <= tuning::forecast_slack * expected_;
  }

  // Renewing the surrogate costs more than a factorisation of a small or banded matrix. There it serves while
  // its forecasts hold.
  [[nodiscard]] bool needs_renewal(const PairResidualEquation& equation) const {
    if (!is_trusted(equation) || equation.over_target < tuning::renewal_fall * renewed_at_) return true;
    return std::ranges::any_of(equation.sides, [](const ResidualEquation& side) {
      return side.pencil->cost(false).factorize > tuning::cheap_factorization_seconds;
    });
  }

  PairCandidate plan(const PairResidualEquation& equation) {
    if (needs_renewal(equation)) {
      modes_.reset();  // also if the renewal breaks down
      modes_ = surrogate_.modes(equation);
      expected_ = renewed_at_ = equation.over_target;
    }
    if (!modes_) return {};
    ShiftSearch search(*modes_, equation, weigh_costs_);
    search.search();
    search.try_cached(used_);
    planned_rate_ = search.best().rate;
    return search.best();
  }

  bool weigh_costs_;
  PairSurrogate surrogate_;
  std::optional<Both<ResidualModes>> modes_;
  std::vector<ShiftPair> used_;
  double planned_rate_ = infinity;
  double expected_ = 0;
  double renewed_at_ = 0;
};

}  // namespace

PairStrategyPtr planned_pairs(const ShiftSettings& settings) {
  return std::make_unique<PlannedPairs>(settings.reuse, 0);
}

PairStrategyPtr residual_minimizing_pairs(const ShiftSettings& settings) {
  return std::make_unique<PlannedPairs>(false, settings.window);
}

}  // namespace lrme
