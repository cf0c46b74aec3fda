#include "solve/symmetric/stability_guard.hpp"

#include <algorithm>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "solve/budget.hpp"
#include "solve/stability.hpp"
#include "solve/symmetric/closed_loop.hpp"

namespace lrme {
namespace {

// A high gain blurs every eigenvalue of the closed loop by its norm, and so seems to put them on the axis.
// One that is far from it in the plant's own units is taken at its value. In discrete time no gain is high.
std::vector<UnstableMode> sharpened(const Problem& problem, std::vector<UnstableMode> modes) {
  if (problem.is_discrete() || std::ranges::none_of(modes, &UnstableMode::on_axis)) return modes;
  const PencilNorms norms = estimate_norms(*problem.open_loop());
  for (UnstableMode& mode : modes) {
    if (std::abs(mode.value.real()) > 1e-9 * norms.A / norms.E + 1e-3 * std::abs(mode.value))
      mode.on_axis = false;
  }
  std::erase_if(modes, [](const UnstableMode& mode) { return !mode.on_axis && mode.value.real() < 0; });
  return modes;
}

}  // namespace

bool StabilityGuard::answer_instability() {
  if (state_.initial_feedback().cols > 0 && criterion_.stages() == 1) {
    const auto modes =
        find_unstable_modes(problem_.closed_loop(state_.initial_feedback()), state_.method().undamped());
    if (modes.empty()) return false;
    fail(LRME_INVALID_INPUT, "K0 should stabilise the plant, but leaves the eigenvalue ",
         problem_.eigenvalue(modes.front().value));
  }
  if (problem_.is_riccati && !are_positive(problem_.constant.signs)) {
    require_solvable(state_.method().residual_equation());
  }
  // A stable plant with definite weights needs no correction, however its residual swings.
  if (state_.is_monotone() && problem_.S.cols() == 0 && problem_.is_proven_stable()) return false;
  if (!problem_.is_riccati) {
    require_stable(state_.closed_loop(), state_.method().undamped());
    return false;
  }
  const auto modes =
      sharpened(problem_, find_unstable_modes(state_.closed_loop(), state_.method().undamped()));
  if (modes.empty()) return false;
  // From a stable closed loop, Newton's method keeps it stable whenever there is a solution to converge to.
  constexpr Index tolerated_lapses = 2;
  if (criterion_.stages() > 1 && !state_.is_monotone() && ++lapses_ > tolerated_lapses) {
    fail(LRME_DIVERGED, "Newton's method diverges: its step ", criterion_.stages(),
         " starts from a closed loop with the eigenvalue ", problem_.eigenvalue(modes.front().value),
         "; the equation may have no stabilising solution");
  }
  stabilize(modes);
  return true;
}

void StabilityGuard::secure_stability() {
  if (state_.factor().is_semidefinite() && are_positive(problem_.constant.signs)) return;
  require_stable(state_.closed_loop(), budget::probe_steps(criterion_.steps()));
}

// A singular R is fine in discrete time, provided that X makes up for it.
void StabilityGuard::require_weight() const {
  const ResidualEquation left = state_.method().residual_equation();
  require(!left.is_discrete_riccati() || reciprocal_condition(problem_.R) > epsilon ||
              reciprocal_condition(left.H) > 100 * epsilon,
          "R is singular, and so is R + B'X B");
}

void StabilityGuard::stabilize(const std::vector<UnstableMode>& modes) {
  state_.finalize();
  require_weight();
  state_.add_correction(stabilizing_term(problem_, state_.method().residual_equation(), modes));
  ++corrections_;
}

bool StabilityGuard::secure_closed_loop() {
  const PhaseScope phase(Phase::verify);
  require_weight();
  if (state_.is_monotone() && state_.factor().is_semidefinite() && problem_.S.cols() == 0 &&
      problem_.is_proven_stable() && has_small_gain(problem_, state_.method().residual_equation()))
    return true;
  while (true) {
    const bool carried = state_.method().probe().cols > 0;
    const Block probe =
        carried ? copy(state_.method().probe()) : random_block(problem_.layout(), 1, 4 + corrections_);
    StabilityCheck check =
        check_stability(state_.closed_loop(), probe, budget::probe_steps(criterion_.steps()));
    check.modes = sharpened(problem_, std::move(check.modes));
    if (check.modes.empty()) return check.stable;
    if (corrections_ >= most_corrections_) {
      fail(LRME_NO_SOLUTION, "after ", corrections_,
           " corrections, as many as max-steps allows, the closed loop ", "still has the eigenvalue ",
           problem_.eigenvalue(check.modes.front().value));
    }
    stabilize(check.modes);
  }
}

}  // namespace lrme
