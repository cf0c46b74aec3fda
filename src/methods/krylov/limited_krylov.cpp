#include "methods/krylov/limited_krylov.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/method.hpp"
#include "pencil/cayley.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/random.hpp"
#include "shifts/guard.hpp"

namespace lrme {
namespace {

// The 2-norm of the difference, to rounding.
double distance(const SignedBlock& first, const SignedBlock& second) {
  const Matrix R = triangular_factor(join({first.W, second.W}));
  const Matrix S = block_diagonal(Matrix::diagonal(first.signs), -Matrix::diagonal(second.signs));
  return norm(times_t(R * S, R));
}

}  // namespace

// With G scaled to the size of W, the two signs of the term do not cancel.
LimitedConstant::LimitedConstant(const View& W, const Vector& signs, const View& G,
                                 const Interval& interval) {
  const double ratio = norm(G) / norm(W);
  Vector scales(W.cols, 1);
  scales.resize(2 * W.cols, std::isnormal(ratio) ? ratio : 1);
  F = join({W, G}) * Matrix::diagonal(reciprocals(scales));
  Q = scale_rows(scale_columns(interval.weight(signs), scales), scales);
}

LimitedKrylov::LimitedKrylov(const ResidualEquation& equation, Interval interval, const Settings& settings)
    : equation_(equation),
      interval_(std::move(interval)),
      settings_(settings),
      norms_(estimate_norms(*equation.pencil)),
      space_(equation_),
      last_constant_{Block(equation.W.layout, 0), {}} {}

double LimitedKrylov::residual() const { return std::min(best_.residual + best_.constant_error, 1.0); }

Index LimitedKrylov::step(Index steps_left, double over_target) {
  const PhaseScope phase(Phase::update);
  target_ = residual() / over_target;
  const Index taken = settings_.extended ? expand_extended() : expand(steps_left);
  if (taken > 0 && (is_exhausted() || evaluation_pays())) evaluate();
  return taken;
}

const LimitedKrylov::Approximation& LimitedKrylov::result() {
  if (columns() > evaluated_columns_) evaluate();
  return best_;
}

Index LimitedKrylov::expand_extended() {
  const Index before = columns();
  extended_.expand(space_, equation_.W);
  idle_ = columns() > before ? 0 : idle_ + 1;
  return 1;
}

// The response over time starts at inv(E) W. That over a band has no use for this point.
Index LimitedKrylov::expand(Index steps_left) {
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
  if (P.cols() > 0) {
    Pencil& pencil = *equation_.pencil;
    with_regular_shift(interval_.edges.empty() ? damped(pole_) : pole_, [&](Complex s) {
      space_.extend(solve_real(*pencil.factorize({1, s}), {1, s}, P));
    });
  }
  repeated_columns_ = columns() - before;
  uses_left_ = repeated_columns_ > 0 ? uses_left_ - 1 : 0;
  idle_ = repeated_columns_ > 0 ? 0 : idle_ + 1;
  poles_.push_back({pole_, repeated_columns_, columns()});
  return steps_of(pole_);
}

void LimitedKrylov::renew_ritz_values() {
  ritz_values_ = unless_breakdown([&] { return eigenvalues(space_.small().H); }).value_or(ritz_values_);
}

void LimitedKrylov::choose_pole() {
  const PhaseScope phase(Phase::shifts);
  if (interval_.edges.empty()) {
    pole_ = pole_for_horizon();
  } else {
    if (upcoming_.empty()) {
      renew_ritz_values();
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
  uses_left_ = settings_.reuse_poles ? space_.uses_of(pole_) : 1;
  repeated_columns_ = 0;
}

// Up to the horizon T a response is hardly changed by the damping exp(-2 t / T), and after it little is left.
// So the poles are those for the whole Gramian of the damped model.
Complex LimitedKrylov::pole_for_horizon() const {
  std::vector<Complex> values = ritz_values_;
  for (Complex& value : values) value = damped(value);
  Pencil& pencil = *equation_.pencil;
  return adaptive_pole(values, poles_, pencil.traits().symmetric)
      .value_or(fallback_shift(pencil, equation_.W));
}

// A pole much further out than the eigenvalues is no better, and rounding blurs what it adds.
double LimitedKrylov::reach() const {
  double radius = 0;
  for (const Complex value : ritz_values_) radius = std::max(radius, std::abs(value));
  return radius > 0 ? tuning::pole_reach * radius : infinity;
}

// An eigenvalue as the damped model has it, or a shift for the damped model as one for the model itself.
Complex LimitedKrylov::damped(Complex value) const {
  const double rate = std::min(2 / interval_.horizon, reach());
  return interval_.time == Time::discrete ? to_half_plane(std::exp(-rate) * to_disc(value)) : value - rate;
}

// A residual gives its directions best where it is large, which is on the imaginary axis. It vanishes at a
// pole that has been used, and Arnoldi's step from the new columns then goes on.
Block LimitedKrylov::directions() const {
  if (repeated_columns_ == 0)
    return space_.shifted_residual(interval_.edges.empty() ? damped({0, std::abs(pole_)}) : pole_,
                                   tuning::block_cut);
  Matrix mixture(repeated_columns_, (repeated_columns_ + steps_of(pole_) - 1) / steps_of(pole_));
  for (Index i = 0; i < mixture.size(); ++i) mixture.data()[i] = random_normal(6, i);
  return equation_.pencil->apply_e(basis().columns(columns() - repeated_columns_, repeated_columns_) *
                                   mixture);
}

// When only the constant term is left to be confirmed, or the space has stopped growing, or the steps since
// the last time have cost more than an evaluation or have widened the space by a fifth.
bool LimitedKrylov::evaluation_pays() const {
  if (columns() == evaluated_columns_) return false;
  const double doubles = static_cast<double>(columns()) * static_cast<double>(basis().layout().global);
  const double cost = tuning::evaluation_equations * small_cost(space_.small()) +
                      nominal_seconds(tuning::residual_flops * doubles, tuning::residual_bytes * doubles);
  return last_residual_ <= target_ || idle_ > 0 ||
         tuning::evaluation_parts * (columns() - evaluated_columns_) >= evaluated_columns_ ||
         nominal_seconds_spent() - evaluated_at_ > tuning::evaluation_cost_ratio * cost;
}

// A projection without a Gramian is passed over: a wider space will do better.
void LimitedKrylov::evaluate() {
  const PhaseScope phase(Phase::dense);
  const SmallEquation& small = space_.small();
  if (interval_.edges.empty() && !settings_.extended) renew_ritz_values();
  try {
    if (columns() > 0) judge(limited_gramian(small.H, small.W, small.signs, interval_));
  } catch (const Error& error) {
    const bool has_none = error.status() == LRME_SINGULAR || error.status() == LRME_UNSTABLE;
    if (!has_none || is_exhausted()) throw;
  }
  evaluated_columns_ = columns();
  evaluated_at_ = nominal_seconds_spent();
}

void LimitedKrylov::judge(const SmallGramian& small) {
  const PhaseScope phase(Phase::verify);
  LimitedConstant constant(equation_.W, equation_.signs, equation_.pencil->apply_e(basis() * small.G),
                           interval_);
  SignedBlock term = signed_block(constant.F, constant.Q);
  const double size = outer_norm(term.W, term.signs);
  if (!std::isnormal(size)) return;
  const Operator X = space_.lifted(small.Y);
  const ResidualEquation limited{equation_.pencil, term.W, term.signs, equation_.K, equation_.B, {}};
  last_residual_ = settings_.constant_only ? 0 : residual_norm(limited, X, target_ * size) / size;
  const double constant_error = distance(term, last_constant_) / size;
  const double error = last_residual_ + constant_error;
  const double least = best_.residual + best_.constant_error;
  const double X_norm = estimate_norm(X, X, term.W.columns(0, 1), 0);
  const double rounding = tuning::limited_roundings * epsilon * (1 + 2 * norms_.A * norms_.E * X_norm / size);
  rounded_ = std::min(error, least) <= rounding && (error > least / 2 || is_exhausted()) ? rounded_ + 1 : 0;
  if (error < least) best_ = {small.Y, std::move(constant), last_residual_, constant_error};
  last_constant_ = std::move(term);
}

}  // namespace lrme
