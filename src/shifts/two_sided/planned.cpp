// The default pairs of shifts: those that reduce the surrogate's residual most per unit of cost. The two
// shifts are chosen together, since one that damps its own side can amplify the other.
#include <algorithm>
#include <array>
#include <cmath>

#include "shifts/two_sided/surrogate.hpp"

namespace lrme {
namespace {

struct Candidate {
  ShiftPair s{};
  double rate = -infinity;  // the fall of the residual's logarithm per nominal second
};

// Rates pairs on the modes of one moment.
class ShiftSearch {
 public:
  ShiftSearch(const Both<Modes>& modes, const PairResidualEquation& equation, bool weigh_costs)
      : modes_(modes), remainder_(equation), weigh_costs_(weigh_costs) {
    for (const int side : both_sides)
      if (weigh_costs) kept_[side] = cached_shifts(*equation.sides[side].pencil);
  }

  [[nodiscard]] const Candidate& best() const { return best_; }

  // Among the pairs that need no factorisation.
  void try_kept(const std::vector<ShiftPair>& pairs) {
    for (const ShiftPair& s : pairs)
      if (is_cached(0, s[0]) && is_cached(1, s[1])) candidate(s);
  }

  // Equal shifts are safe for two stable spectra. From the best of them, each shift moves in turn.
  void search() {
    const Both<std::vector<Complex>> candidates{candidates_for(0), candidates_for(1)};
    for (const int side : both_sides)
      for (const Complex shift : candidates[side]) candidate({shift, shift});
    for (const int side : {0, 1, 0}) {
      if (remainder_.shared) break;
      for (const Complex shift : candidates[side]) offer_instead(side, shift);
    }
    for (const double stride : {0.5, 0.25, 0.125}) {
      for (const int side : both_sides) {
        const double re = best_.s[side].real();
        const double im = best_.s[side].imag();
        offer_instead(side, {re * (1 + stride), im});
        offer_instead(side, {re / (1 + stride), im});
        if (im == 0) continue;
        offer_instead(side, {re, im + stride * std::abs(re)});
        offer_instead(side, {re, std::abs(im - stride * std::abs(re))});
      }
    }
  }

 private:
  static constexpr double search_cost = 6e-4;  // of finding a new shift
  static constexpr std::array repeats{1, 2, 3, 4, 6, 8, 12};

  [[nodiscard]] bool is_cached(int side, Complex shift) const {
    return std::ranges::count(kept_[side], shift) > 0;
  }

  // The other side's eigenvalues, moved a little: they can mirror eigenvalues of this side's open loop.
  [[nodiscard]] std::vector<Complex> candidates_for(int side) const {
    std::vector<Complex> shifts = kept_[side];
    const auto add = [&](Complex shift) {
      const auto is_near = [&](Complex other) {
        return std::abs(other - shift) < 0.2 * std::abs(shift.real());
      };
      if (std::ranges::none_of(shifts, is_near)) shifts.push_back(shift);
    };
    for (const Complex value : modes_[1 - side].values) {
      if (value.imag() < 0 || !std::isnormal(std::abs(value))) continue;
      add(std::copysign(1.01 * std::abs(value), value.real()));
      if (shift_for(value).imag() > 0) add({1.01 * value.real(), value.imag()});
    }
    return shifts;
  }

  // The norm of one side's residual factor after each number of repeats.
  [[nodiscard]] Vector left_after(int side, const ShiftPair& s, Index count) const {
    const Modes& modes = modes_[side];
    ComplexMatrix factors(modes.parts.cols(), count);
    Vector largest(count);
    for (Index i = 0; i < factors.rows(); ++i) {
      const Complex factor = damping(side, modes.values[i], s);
      Complex power = 1;
      for (Index j = 0, done = 0; j < count; ++j) {
        for (; done < repeats[j]; ++done) power *= factor;
        factors(i, j) = power;
        largest[j] = std::max(largest[j], std::norm(power));
      }
    }
    Vector left = column_norms(real(modes.parts * factors));
    // The model may underrate a mode, so the one that is damped least counts with at least this weight.
    constexpr double hidden = 0.01;
    for (Index j = 0; j < count; ++j) left[j] += hidden * std::sqrt(largest[j]);
    return left;
  }

  void offer_instead(int side, Complex shift) {
    ShiftPair s = best_.s;
    s[side] = shift;
    if (remainder_.shared) s[1 - side] = shift;
    candidate(s);
  }

  void candidate(const ShiftPair& s) {
    double setup = 0;
    auto step = static_cast<double>(steps_of(s));
    if (weigh_costs_) {
      step = 0;
      for (const int side : both_sides) {
        const ResidualEquation& own = remainder_.sides[side];
        const bool complex = s[side].imag() != 0;
        step += step_cost(own, complex) * (complex ? 1 : static_cast<double>(steps_of(s)));
        if (!is_cached(side, s[side]) && (side == 0 || !remainder_.shared))
          setup += own.pencil->cost(complex).factorize + search_cost;
      }
    }
    const Index count = weigh_costs_ ? std::ssize(repeats) : 1;
    const Both<Vector> left{left_after(0, s, count), left_after(1, s, count)};
    for (Index j = 0; j < count; ++j) {
      const double gain = std::min(-std::log(left[0][j] * left[1][j]), std::log(remainder_.over_target));
      const double rate = gain / (setup + repeats[j] * step);
      if (rate > best_.rate) best_ = {s, rate};
    }
  }

  const Both<Modes>& modes_;
  const PairResidualEquation& remainder_;
  bool weigh_costs_;
  Both<std::vector<Complex>> kept_;
  Candidate best_;
};

// Takes a step on one side of the surrogate, and returns the factor by which its residual falls.
double advance(Modes& modes, int side, const ShiftPair& s) {
  std::vector<Complex> factors;
  for (const Complex value : modes.values) factors.push_back(damping(side, value, s));
  ComplexMatrix column(std::ssize(factors), 1);
  std::ranges::copy(factors, column.data());
  const double left = frobenius_norm(modes.parts * column);
  modes.parts = (1 / left) * (modes.parts * ComplexMatrix::diagonal(factors));
  return left;
}

class PlannedPairs : public PairStrategy {
 public:
  explicit PlannedPairs(bool weigh_costs) : weigh_costs_(weigh_costs) {}

  ShiftPair next(const PairResidualEquation& equation) override {
    Candidate candidate;
    if (is_trusted(equation)) {
      ShiftSearch search(*modes_, equation, weigh_costs_);
      search.try_kept(used_);
      candidate = search.best();
    }
    if (!(candidate.rate > 0.7 * planned_rate_)) candidate = plan(equation);
    if (!modes_ || !std::isfinite(candidate.rate) || candidate.s[0] + candidate.s[1] == 0.0)
      return fallback_pair(equation);
    for (const int side : both_sides) expected_ *= advance((*modes_)[side], side, candidate.s);
    if (std::ranges::count(used_, candidate.s) == 0) used_.push_back(candidate.s);
    return candidate.s;
  }

  void observe(const Both<View>& U, Index steps) override { surrogate_.observe(U, steps); }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return SketchedSpace::compression_matrix(cols, steps);
  }

 private:
  [[nodiscard]] bool is_trusted(const PairResidualEquation& equation) const {
    return modes_ && weigh_costs_ && equation.over_target <= 3 * expected_;
  }

  // Renewing the surrogate costs more than a factorisation of a small or banded matrix. There it serves while
  // its forecasts hold.
  [[nodiscard]] bool needs_renewal(const PairResidualEquation& equation) const {
    if (!is_trusted(equation) || equation.over_target < 1e-2 * renewed_at_) return true;
    return std::ranges::any_of(equation.sides, [](const ResidualEquation& side) {
      return side.pencil->cost(false).factorize > 2e-3;
    });
  }

  Candidate plan(const PairResidualEquation& equation) {
    if (needs_renewal(equation)) {
      modes_ = surrogate_.modes(equation);
      expected_ = renewed_at_ = equation.over_target;
    }
    if (!modes_) return {};
    ShiftSearch search(*modes_, equation, weigh_costs_);
    search.search();
    search.try_kept(used_);
    planned_rate_ = search.best().rate;
    return search.best();
  }

  bool weigh_costs_;
  PairSurrogate surrogate_;
  std::optional<Both<Modes>> modes_;
  std::vector<ShiftPair> used_;
  double planned_rate_ = infinity;
  double expected_ = 0;
  double renewed_at_ = 0;
};

}  // namespace

PairStrategyPtr planned_pairs(bool weigh_costs) { return std::make_unique<PlannedPairs>(weigh_costs); }

}  // namespace lrme
