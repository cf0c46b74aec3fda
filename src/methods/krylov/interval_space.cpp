#include "methods/krylov/interval_space.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "methods/method.hpp"
#include "pencil/cayley.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/random.hpp"
#include "shifts/guard.hpp"

namespace lrme {

IntervalSpace::IntervalSpace(const ResidualEquation& equation, Interval interval, Kind kind, bool reuse_poles)
    : equation_(equation),
      interval_(std::move(interval)),
      kind_(kind),
      reuse_poles_(reuse_poles),
      space_(equation_) {}

Index IntervalSpace::expand(Index steps_left) {
  return is_extended() ? expand_extended() : expand_rational(steps_left);
}

bool IntervalSpace::is_early(double residual) const {
  constexpr Index patient_columns = 1000;
  return !is_exhausted() && residual > 1e-4 && columns() < patient_columns;
}

Index IntervalSpace::expand_extended() {
  const Index before = columns();
  extended_.expand(space_, equation_.W);
  idle_ = columns() > before ? 0 : idle_ + 1;
  return 1;
}

// The response over time starts at inv(E) W. That over a band has no use for this point.
Index IntervalSpace::expand_rational(Index steps_left) {
  if (interval_.edges.empty() && columns() == 0) {
    if (!space_.start_at_infinity())
      fail(LRME_SINGULAR, "a horizon needs solves with a matrix that is singular: ",
           interval_.time == Time::discrete ? "A + E" : "E");
    return 1;
  }
  if (uses_left_ == 0) choose_pole();
  if (steps_of(pole_) > steps_left) return 0;
  const Block P = directions();
  const Index before = columns();
  const Index solves = solves_together(steps_left);
  if (P.cols() > 0) {
    Pencil& pencil = space_.closed_loop();
    with_regular_shift(interval_.edges.empty() ? damped(pole_) : pole_, [&](Complex s) {
      const std::shared_ptr<ShiftedSolver> solver = pencil.factorize({1, s});
      Block x = solve_real(*solver, {1, s}, P);
      for (Index j = 1; j < solves; ++j)
        x = join({x, solve_real(*solver, {1, s}, pencil.apply_e(x.columns(x.cols() - P.cols(), P.cols())))});
      if (kind_ == Kind::tangential && uses_left_ <= solves) pencil.release({1, s});
      space_.extend(x);
    });
  }
  repeated_columns_ = columns() - before;
  poles_.push_back({pole_, repeated_columns_, columns()});
  uses_left_ = repeated_columns_ > 0 ? std::max<Index>(uses_left_ - solves, 0) : 0;
  idle_ = repeated_columns_ > 0 ? 0 : idle_ + 1;
  return solves * steps_of(pole_);
}

// An extension reads the basis five times. Once that is far beyond the cache, and takes about as long as a
// factorisation, several solves with one real pole share it.
Index IntervalSpace::solves_together(Index steps_left) const {
  constexpr Index large_basis = Index{1} << 22;  // tuned: its entries,
  constexpr Index together = 3;                  // and the solves
  const bool is_large = kind_ == Kind::tangential && basis().layout().global * columns() > large_basis;
  const bool is_new = pole_.imag() == 0 && repeated_columns_ == 0;
  return is_large && is_new && reuse_poles_ && uses_left_ <= together ? std::min(together, steps_left) : 1;
}

void IntervalSpace::renew_ritz_values(const Matrix& H) {
  ritz_values_ = unless_breakdown([&] { return eigenvalues(H); }).value_or(ritz_values_);
}

// The poles so far stay where they are in the plane of the model itself.
void IntervalSpace::aim_at(double horizon) {
  const Complex before = damped(0);
  interval_.horizon = horizon;
  const Complex change = before - damped(0);
  for (KrylovPole& pole : poles_) pole.shift += change;
  pole_ += change;
}

void IntervalSpace::choose_pole() {
  const PhaseScope phase(Phase::shifts);
  if (interval_.edges.empty()) {
    pole_ = pole_for_horizon();
  } else {
    if (upcoming_.empty()) {
      renew_ritz_values(space_.small().H);
      const std::vector<Complex> next = poles_in_bands(ritz_values_, poles_, interval_.edges);
      // More poles are taken from one set of Ritz values as these grow costly.
      const Index count =
          std::min(std::ssize(next), 1 + columns() / (tuning::columns_per_extra_pole +
                                                      tuning::steps_per_extra_pole * columns_per_step()));
      upcoming_.assign(next.begin(), next.begin() + count);
    }
    pole_ = upcoming_.front();
    upcoming_.pop_front();
  }
  uses_left_ = reuse_poles_ ? space_.uses_of(pole_) : 1;
  repeated_columns_ = 0;
}

// Up to the horizon T a response is hardly changed by the damping exp(-2 t / T), and after it little is left.
// So the poles are those for the whole Gramian of the damped model.
Complex IntervalSpace::pole_for_horizon() const {
  std::vector<Complex> values = ritz_values_;
  for (Complex& value : values) value = damped(value);
  Pencil& pencil = *equation_.pencil;
  return adaptive_pole(values, poles_, pencil.traits().symmetric)
      .value_or(fallback_shift(pencil, equation_.W));
}

// A pole much further out than the eigenvalues is no better, and rounding blurs what it adds.
double IntervalSpace::reach() const {
  double radius = 0;
  for (const Complex value : ritz_values_) radius = std::max(radius, std::abs(value));
  return radius > 0 ? tuning::pole_reach * radius : infinity;
}

// An eigenvalue as the damped model has it, or a shift for the damped model as one for the model itself.
Complex IntervalSpace::damped(Complex value) const {
  const double rate = std::min(2 / interval_.horizon, reach());
  return interval_.time == Time::discrete ? to_half_plane(std::exp(-rate) * to_disc(value)) : value - rate;
}

// A residual gives its directions best where it is large, which is on the imaginary axis. It vanishes at a
// pole that has been used, and Arnoldi's step from the new columns then goes on.
Block IntervalSpace::directions() const {
  const double cut = kind_ == Kind::tangential ? tuning::tangential_cut : tuning::block_cut;
  if (repeated_columns_ == 0)
    return space_.shifted_residual(interval_.edges.empty() ? damped({0, std::abs(pole_)}) : pole_, cut);
  Matrix mixture(repeated_columns_, (repeated_columns_ + steps_of(pole_) - 1) / steps_of(pole_));
  for (Index i = 0; i < mixture.size(); ++i) mixture.data()[i] = random_normal(6, i);
  return equation_.pencil->apply_e(basis().columns(columns() - repeated_columns_, repeated_columns_) *
                                   mixture);
}

}  // namespace lrme
