// The default shifts: those that reduce the surrogate's residual most per unit of cost. A shift that is
// factorised already costs only its steps, a new one also its factorisation, and a complex one more than a
// real one.
#include <algorithm>
#include <array>
#include <cmath>

#include "shifts/fallback.hpp"
#include "shifts/surrogate.hpp"
#include "shifts/window.hpp"

namespace lrme {
namespace {

struct Candidate {
  Complex shift = 0;
  double rate = -infinity;  // the fall of the residual's logarithm per nominal second
};

class Planned : public ShiftStrategy {
 public:
  explicit Planned(bool reuse) : reuse_(reuse) {}

  Complex next(const ResidualEquation& equation) override {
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
    constexpr Index longest_wait = 16;  // bounds the columns that wait to be sketched
    Candidate candidate;
    if (equation.over_target <= 3 * expected_ && surrogate_.steps() < renewed_at_ + longest_wait)
      candidate = --cool_down_ > 0 ? best_of(cached, equation, false) : choose(cached, equation);
    if (!is_cached(candidate)) {
      modes_ = surrogate_.modes(equation);
      renewed_at_ = surrogate_.steps();
      expected_ = equation.over_target;
      new_rate_ = infinity;
      candidate = choose(cached, equation);
      cool_down_ = is_cached(candidate) ? 4 : 0;
    }
    if (candidate.shift == 0.0) return fallback_shift(*equation.pencil, equation.W);
    advance(candidate.shift);
    return candidate.shift;
  }

  void observe(const View& Z, Index steps) override { surrogate_.observe(Z, steps); }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    return Surrogate::compression_matrix(cols, steps);
  }

 private:
  // The search for a new shift is left out while a cached one beats what the last search found.
  Candidate choose(const std::vector<Complex>& cached, const ResidualEquation& equation) {
    const Candidate old = best_of(cached, equation, false);
    if (old.rate > new_rate_) return old;
    const Candidate fresh = best_new(equation);
    new_rate_ = fresh.rate;
    return fresh.rate > old.rate ? fresh : old;
  }

  [[nodiscard]] Candidate rate(Complex shift, const ResidualEquation& equation, bool is_new) const {
    constexpr std::array repeats{1, 2, 3, 4, 6, 8, 12};
    const Index count = reuse_ ? std::ssize(repeats) : 1;
    ComplexMatrix factors(modes_.parts.cols(), count);
    for (Index i = 0; i < factors.rows(); ++i) {
      const Complex factor = damping(modes_.values[i], shift);
      Complex power = 1;
      for (Index j = 0, done = 0; j < count; ++j) {
        for (; done < repeats[j]; ++done) power *= factor;
        factors(i, j) = power;
      }
    }
    const Vector left = column_norms(real(modes_.parts * factors));
    const bool complex = shift.imag() != 0;
    const double step = step_cost(equation, complex);
    const double setup = is_new ? equation.pencil->cost(complex).factorize : 0;
    Candidate candidate{shift};
    for (Index j = 0; j < count; ++j) {
      const double gain = std::min(-2 * std::log(left[j]), std::log(equation.over_target));
      // A factorisation is cached, so the steps at hand bear only a share of it while much is left to do.
      const double share = reuse_ && gain > 0 ? std::pow(gain / std::log(equation.over_target), 0.6) : 1;
      candidate.rate = std::max(candidate.rate, gain / (share * setup + repeats[j] * step));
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
    for (double stride = 0.5; stride > 0.1 && best.shift != 0.0; stride /= 2) {
      const double re = best.shift.real();
      const double im = best.shift.imag();
      candidates = {best.shift, {re * (1 + stride), im}, {re / (1 + stride), im}};
      if (im != 0)
        candidates.insert(candidates.end(), {{re, im + stride * -re}, {re, std::abs(im + stride * re)}});
      best = best_of(candidates, equation, true);
    }
    // A closed-loop eigenvalue can mirror an unstable one of A, and A + s E is singular there.
    if (equation.B.cols > 0 || surrogate_.steps() > 0) best.shift.real(1.01 * best.shift.real());
    return best;
  }

  // Takes the step on the surrogate.
  void advance(Complex shift) {
    std::vector<Complex> factors;
    for (const Complex value : modes_.values) factors.push_back(damping(value, shift));
    modes_.parts = modes_.parts * ComplexMatrix::diagonal(factors);
    double left = 0;
    for (Index i = 0; i < modes_.parts.rows(); ++i) {
      Complex sum = 0;
      for (Index j = 0; j < modes_.parts.cols(); ++j) sum += modes_.parts(i, j);
      left += std::norm(sum);
    }
    modes_.parts *= 1 / std::sqrt(left);
    expected_ *= left;
  }

  bool reuse_;
  Surrogate surrogate_;
  Modes modes_;
  std::vector<Complex> untried_;
  double new_rate_ = infinity;
  double expected_ = 0;
  Index renewed_at_ = 0;
  Index cool_down_ = 0;
};

}  // namespace

StrategyPtr planned_shifts(const ShiftSettings& settings) {
  return with_fallback(std::make_unique<Planned>(settings.reuse), hamiltonian_shifts(settings));
}

}  // namespace lrme
