#include "solve/symmetric/stability_guard.hpp"

#include <algorithm>

#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "solve/budget.hpp"
#include "solve/stability.hpp"
#include "solve/symmetric/closed_loop.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// Derived: the square of a few hundred units of rounding. The cost does not see a mode with a smaller share.
constexpr double least_share = 1e-26;

}  // namespace

bool StabilityGuard::answer_instability() {
  if (state_.initial_feedback().cols > 0 && criterion_.stages() == 1) {
    const PencilPtr start = problem_.closed_loop(state_.initial_feedback());
    const auto modes = find_unstable_modes(start, state_.method().undamped());
    if (modes.empty() || !is_confirmed(*start, modes.front())) return false;
    fail(LRME_INVALID_INPUT, "K0 should stabilise the plant, but leaves the eigenvalue ",
         problem_.eigenvalue(modes.front().value));
  }
  if (problem_.is_riccati && !problem_.has_definite_weights())
    require_solvable(state_.method().residual_equation());
  // A stable plant with definite weights needs no correction, however its residual swings.
  if (state_.is_monotone() && problem_.S.cols() == 0 && problem_.is_proven_stable()) return false;
  std::vector<Mode> modes = find_unstable_modes(state_.closed_loop(), state_.method().undamped());
  if (!problem_.is_riccati) {
    require_stable_plant(modes);
    return false;
  }
  modes = to_be_mirrored(std::move(modes));
  if (modes.empty()) return false;
  // From a stable closed loop, Newton's method keeps it stable whenever there is a solution to converge to.
  constexpr Index tolerated_lapses = 2;
  if (criterion_.stages() > 1 && !state_.is_monotone() && ++lapses_ > tolerated_lapses) {
    fail(LRME_DIVERGED, "Newton's method diverges: its step ", criterion_.stages(),
         " starts from a closed loop with the eigenvalue ", problem_.eigenvalue(modes.front().value),
         "; the equation may have no stabilising solution");
  }
  return stabilize(modes);
}

void StabilityGuard::secure_stability() {
  if (state_.factor().is_semidefinite() && are_positive(problem_.constant.signs)) return;
  require_stable_plant(probe_for_modes(state_.closed_loop(), budget::probe_steps(criterion_.steps())));
}

void StabilityGuard::require_stable_plant(const std::vector<Mode>& modes) {
  unclear_mode_ = require_stable(state_.closed_loop(), modes, [&] { return problem_.is_proven_stable(); });
}

// The unstable ones. The others are answered once those are gone.
std::vector<Mode> StabilityGuard::to_be_mirrored(std::vector<Mode> modes) {
  if (std::ranges::count(modes, Standing::unstable, &Mode::standing) == 0) {
    for (const Mode& mode : modes) {
      if (mode.standing == Standing::marginal) answer_marginal(mode);
      unclear_mode_ = problem_.eigenvalue(mode.value);
    }
  }
  std::erase_if(modes, [](const Mode& mode) { return mode.standing != Standing::unstable; });
  return modes;
}

// With definite weights, a mode on the axis that the inputs reach and the cost sees leaves the axis once the
// residual is below its share. Any other stays.
void StabilityGuard::answer_marginal(const Mode& mode) {
  const ResidualEquation left = state_.method().residual_equation();
  if (!is_reached(problem_, left, mode))
    refuse_unreachable(problem_.eigenvalue(mode.value), problem_.is_filter);
  const double share = share_of(mode, left.W);
  if (!problem_.has_definite_weights() || !(share > least_share))
    refuse_marginal_closed_loop(problem_.eigenvalue(mode.value), problem_.time);
  needed_residual_ = std::min(needed_residual_, 1e-4 * share);
}

// A singular R is fine in discrete time, provided that X makes up for it.
void StabilityGuard::require_weight() const {
  const ResidualEquation left = state_.method().residual_equation();
  require(!left.is_discrete_riccati() || reciprocal_condition(problem_.R) > epsilon ||
              reciprocal_condition(left.H) > 100 * epsilon,
          "R is singular, and so is R + B'X B");
}

// False where no feedback moves a mode that may not be one.
bool StabilityGuard::stabilize(const std::vector<Mode>& modes) {
  state_.finalize();
  require_weight();
  const std::optional<SignedBlock> term =
      stabilizing_term(problem_, state_.method().residual_equation(), modes);
  if (!term) {
    const Mode& mode = *std::ranges::min_element(modes, {}, [&](const Mode& one) {
      return is_reached(problem_, state_.method().residual_equation(), one);
    });
    if (is_confirmed(*state_.closed_loop(), mode))
      refuse_unreachable(problem_.eigenvalue(mode.value), problem_.is_filter);
    unclear_mode_ = problem_.eigenvalue(mode.value);
    return false;
  }
  state_.add_correction(*term);
  ++corrections_;
  return true;
}

// Rounding alone moves a mode that the cost does not see off the axis, by the square root of its size. So
// where the probe has needed a shift that near to the axis, the plant's own mode there must be one that the
// cost sees.
void StabilityGuard::require_seen_by_cost() const {
  constexpr double thin = 1e-7;  // derived: above the square root of the rounding
  const std::vector<Complex> shifts = cached_shifts(*state_.closed_loop());
  if (shifts.empty() || problem_.S.cols() > 0 || !problem_.has_definite_weights()) return;
  const PencilPtr plant = problem_.open_loop();
  const PencilNorms norms = estimate_norms(*plant);
  const Complex slowest = std::ranges::max(shifts, {}, [](Complex s) { return s.real(); });
  if (-slowest.real() > thin * norms.A / norms.E || problem_.is_proven_stable()) return;
  const std::optional<Mode> mode =
      examine(*plant, {0, slowest.imag()}, random_block(problem_.layout(), 1, 7));
  if (mode && mode->standing == Standing::marginal && share_of(*mode, problem_.constant.W) <= least_share)
    refuse_marginal_closed_loop(problem_.eigenvalue(mode->value), problem_.time);
}

double StabilityGuard::share_of(const Mode& mode, const View& W) const {
  return problem_.constant_norm > 0 ? std::pow(norm(inner(mode.left, W)), 2) / problem_.constant_norm : 0;
}

bool StabilityGuard::secure_closed_loop() {
  const PhaseScope phase(Phase::verify);
  require_weight();
  needed_residual_ = infinity;
  unclear_mode_.reset();
  if (state_.is_monotone() && state_.factor().is_semidefinite() && problem_.S.cols() == 0 &&
      problem_.is_proven_stable() && unless_singular([&] {
                                       return has_small_gain(problem_, state_.method().residual_equation());
                                     }).value_or(false))
    return true;
  while (true) {
    const bool carried = state_.method().probe().cols > 0;
    const Block probe =
        carried ? copy(state_.method().probe()) : random_block(problem_.layout(), 1, 4 + corrections_);
    StabilityCheck check =
        check_stability(state_.closed_loop(), probe, budget::probe_steps(criterion_.steps()),
                        state_.info().has(ability::whole_loops));
    check.modes = to_be_mirrored(std::move(check.modes));
    if (check.modes.empty()) {
      if (check.stable) require_seen_by_cost();
      return check.stable;
    }
    if (corrections_ >= most_corrections_) {
      fail(LRME_NO_SOLUTION, "after ", corrections_,
           " corrections, as many as max-steps allows, the closed loop ", "still has the eigenvalue ",
           problem_.eigenvalue(check.modes.front().value));
    }
    if (!stabilize(check.modes)) return false;
  }
}

}  // namespace lrme
