#include "methods/krylov/limited_krylov.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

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
    : constant_only_(settings.constant_only),
      norms_(estimate_norms(*equation.pencil)),
      space_(equation, std::move(interval),
             settings.extended ? IntervalSpace::Kind::extended : IntervalSpace::Kind::rational,
             settings.reuse_poles),
      last_constant_{Block(equation.W.layout, 0), {}} {}

double LimitedKrylov::residual() const { return std::min(best_.residual + best_.constant_error, 1.0); }

Index LimitedKrylov::step(Index steps_left, double over_target) {
  const PhaseScope phase(Phase::update);
  target_ = residual() / over_target;
  const Index taken = space_.expand(steps_left);
  if (taken > 0 && (is_exhausted() || evaluation_pays())) evaluate();
  return taken;
}

const LimitedKrylov::Approximation& LimitedKrylov::result() {
  if (columns() > evaluated_columns_) evaluate();
  return best_;
}

// When only the constant term is left to be confirmed, or the space has stopped growing, or the steps since
// the last time have cost more than an evaluation or have widened the space by a fifth.
bool LimitedKrylov::evaluation_pays() const {
  if (columns() == evaluated_columns_) return false;
  const double doubles = static_cast<double>(columns()) * static_cast<double>(basis().layout().global);
  const double cost = tuning::evaluation_equations * small_cost(space_.small()) +
                      nominal_seconds(tuning::residual_flops * doubles, tuning::residual_bytes * doubles);
  return last_residual_ <= target_ || space_.is_idle() ||
         tuning::evaluation_parts * (columns() - evaluated_columns_) >= evaluated_columns_ ||
         nominal_seconds_spent() - evaluated_at_ > tuning::evaluation_cost_ratio * cost;
}

// A projection without a Gramian is passed over: a wider space will do better.
void LimitedKrylov::evaluate() {
  const PhaseScope phase(Phase::dense);
  const SmallEquation& small = space_.small();
  if (space_.interval().edges.empty() && !space_.is_extended()) space_.renew_ritz_values(small.H);
  try {
    if (columns() > 0) judge(limited_gramian(small.H, small.W, small.signs, space_.interval()));
  } catch (const Error& error) {
    const bool has_none = error.status() == LRME_SINGULAR || error.status() == LRME_UNSTABLE;
    if (!has_none || is_exhausted()) throw;
  }
  evaluated_columns_ = columns();
  evaluated_at_ = nominal_seconds_spent();
}

void LimitedKrylov::judge(const SmallGramian& small) {
  const PhaseScope phase(Phase::verify);
  const OwnedEquation& equation = space_.equation();
  LimitedConstant constant(equation.W, equation.signs, equation.pencil->apply_e(basis() * small.G),
                           space_.interval());
  SignedBlock term = signed_block(constant.F, constant.Q);
  const double size = outer_norm(term.W, term.signs);
  if (!std::isnormal(size)) return;
  const Operator X = space_.search_space().lifted(small.Y);
  const ResidualEquation limited{equation.pencil, term.W, term.signs, equation.K, equation.B, {}};
  last_residual_ = constant_only_ ? 0 : residual_norm(limited, X, target_ * size) / size;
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
