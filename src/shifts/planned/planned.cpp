// The default shifts: those that reduce the surrogate's residual most per unit of cost. A shift that is
// factorised already costs only its steps, a new one also its factorisation, and a complex one more than a
// real one.
//
// It builds on the residual-minimising shifts of Kuerschner, "Efficient Low-Rank Solution of Large-Scale
// Matrix Equations" (2016), which look one step ahead and ignore costs. The sketched surrogate and the rating
// are lrme's own.
#include <algorithm>
#include <cmath>
#include <utility>

#include "shifts/fallback.hpp"
#include "shifts/planned/grid.hpp"
#include "shifts/planned/surrogate.hpp"
#include "shifts/tuning.hpp"

namespace lrme {
namespace {

struct Candidate {
  Complex shift = 0;
  double rate = -infinity;  // the fall of the residual's logarithm per nominal second
};

StepDamping damping_by(Complex shift) {
  return [shift](Complex value) { return damping(value, shift); };
}

class Planned : public ShiftStrategy {
 public:
  explicit Planned(const ShiftSettings& settings)
      : reuse_(settings.reuse), may_take_grid_(reuse_ && settings.context.is_alone()) {}

  Complex next(const ResidualEquation& equation) override {
    if (grid_) {
      if (const std::optional<double> shift = grid_->next(equation, surrogate_)) return *shift;
      grid_.reset();
      expected_ = 0;
    }
    const Complex shift = planned(equation);
    if (std::exchange(may_take_grid_, false) && cached_shifts(*equation.pencil).empty())
      grid_ = ShiftGrid::through(shift.real(), equation);
    return shift;
  }

  void observe(const View& Z, Index steps) override { surrogate_.observe(Z, steps); }
  [[nodiscard]] bool takes_images() const override { return true; }
  void observe_images(const StepImages& step) override { surrogate_.observe_images(step); }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return Surrogate::compression_matrix(cols, steps);
  }

 private:
  Complex planned(const ResidualEquation& equation) {
    const std::vector<Complex> cached = reuse_ ? cached_shifts(*equation.pencil) : std::vector<Complex>();
    if (surrogate_.steps() == 0) untried_ = cached;
    if (!untried_.empty()) {
      const Complex shift = untried_.back();
      untried_.pop_back();
      return shift;
    }
    // Renewing the surrogate takes passes over tall matrices. It is done before a factorisation is paid for,
    // and when the residual has fallen much less than was foreseen; but not again at once if that changed
    // nothing.
    const auto is_cached = [&](const Candidate& candidate) {
      return std::ranges::count(cached, candidate.shift) > 0;
    };
    Candidate candidate;
    if (equation.over_target <= tuning::forecast_slack * expected_ &&
        surrogate_.steps() < renewed_at_ + tuning::longest_wait)
      candidate = --cool_down_ > 0 ? best_of(cached, equation, false) : choose(cached, equation);
    if (!is_cached(candidate)) {
      modes_ = {};  // also if the renewal breaks down
      modes_ = surrogate_.modes(equation);
      renewed_at_ = surrogate_.steps();
      expected_ = equation.over_target;
      new_rate_ = infinity;
      candidate = choose(cached, equation);
      cool_down_ = is_cached(candidate) ? tuning::cool_down_steps : 0;
    }
    if (candidate.shift == 0.0) return fallback_shift(*equation.pencil, equation.W);
    expected_ *= std::pow(modes_.advance(damping_by(candidate.shift)), 2);
    return candidate.shift;
  }

  // The search for a new shift is left out while a cached one beats what the last search found.
  Candidate choose(const std::vector<Complex>& cached, const ResidualEquation& equation) {
    const Candidate old = best_of(cached, equation, false);
    if (old.rate > new_rate_) return old;
    const Candidate fresh = best_new(equation);
    new_rate_ = fresh.rate;
    return fresh.rate > old.rate ? fresh : old;
  }

  [[nodiscard]] Candidate rate(Complex shift, const ResidualEquation& equation, bool is_new) const {
    const Index count = reuse_ ? std::ssize(tuning::repeats) : 1;
    const Vector left = modes_.norms_after(modes_.powers(damping_by(shift), count));
    const bool complex = shift.imag() != 0;
    const double step = step_cost(equation, complex);
    const double setup = is_new ? equation.pencil->cost(complex).factorize : 0;
    Candidate candidate{shift};
    for (Index j = 0; j < count; ++j) {
      const double gain = std::min(-2 * std::log(left[j]), std::log(equation.over_target));
      // A factorisation is cached, so the steps at hand bear only a share of it while much is left to do.
      const double share = reuse_ && gain > 0 ? std::pow(gain / std::log(equation.over_target),
                                                         tuning::factorization_share_exponent)
                                              : 1;
      candidate.rate = std::max(candidate.rate, gain / (share * setup + tuning::repeats[j] * step));
    }
    return candidate;
  }

  [[nodiscard]] Candidate best_of(const std::vector<Complex>& shifts, const ResidualEquation& equation,
                                  bool is_new) const {
    Candidate best;
    if (modes_.values.empty()) return best;
    for (const Complex shift : shifts) {
      const Candidate candidate = rate(shift, equation, is_new);
      if (candidate.rate > best.rate) best = candidate;
    }
    return best;
  }

  [[nodiscard]] Candidate best_new(const ResidualEquation& equation) const {
    std::vector<Complex> candidates;
    for (const Complex value : modes_.values) {
      if (value.imag() < 0 || !std::isnormal(std::abs(value))) continue;
      candidates.emplace_back(-std::abs(value));
      if (value.imag() > 0 && !equation.pencil->traits().symmetric) candidates.push_back(shift_for(value));
    }
    Candidate best = best_of(candidates, equation, true);
    if (best.shift == 0.0) return best;
    for (const double stride : tuning::search_strides) {
      const Candidate near = best_of(neighbours(best.shift, stride, best.shift.imag() == 0), equation, true);
      if (near.rate > best.rate) best = near;
    }
    // A closed-loop eigenvalue can mirror an unstable one of A, and A + s E is singular there.
    if (equation.B.cols > 0 || surrogate_.steps() > 0)
      best.shift.real(tuning::beside_eigenvalue * best.shift.real());
    return best;
  }

  bool reuse_;
  bool may_take_grid_;
  std::optional<ShiftGrid> grid_;
  Surrogate surrogate_;
  ResidualModes modes_;
  std::vector<Complex> untried_;
  double new_rate_ = infinity;
  double expected_ = 0;
  Index renewed_at_ = 0;
  Index cool_down_ = 0;
};

}  // namespace

StrategyPtr planned_shifts(const ShiftSettings& settings) {
  return with_fallback(std::make_unique<Planned>(settings), hamiltonian_shifts(settings));
}

}  // namespace lrme
