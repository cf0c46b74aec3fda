#include "solve/stability_guard.hpp"

#include <algorithm>

#include "dense/decompositions.hpp"
#include "equations/residual_equation.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// A high gain blurs every eigenvalue of the closed loop by its norm, and so seems to put them on the axis.
// One that is far from it in the plant's own units is taken at its value. In discrete time no gain is high.
std::vector<UnstableMode> sharpened(const Problem& problem, std::vector<UnstableMode> modes) {
  if (problem.is_discrete || std::ranges::none_of(modes, &UnstableMode::on_axis)) return modes;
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
  if (course_.initial_feedback.cols > 0 && course_.progress.stages() == 1) {
    const auto modes =
        find_unstable_modes(problem_.closed_loop(course_.initial_feedback), course_.method().undamped());
    if (modes.empty()) return false;
    fail(LRME_INVALID_INPUT, "K0 should stabilise the plant, but leaves the eigenvalue ",
         problem_.eigenvalue(modes.front().value));
  }
  if (problem_.is_riccati && std::ranges::count(problem_.constant.signs, -1.0) > 0) {
    require_solvable(course_.method().residual_equation());
  }
  // A stable plant with definite weights needs no correction, however its residual swings.
  if (course_.semidefinite && problem_.S.cols() == 0 && problem_.is_proven_stable()) return false;
  std::vector<UnstableMode> modes = find_unstable_modes(course_.closed_loop(), course_.method().undamped());
  if (problem_.is_riccati) modes = sharpened(problem_, std::move(modes));
  if (modes.empty()) return false;
  if (!problem_.is_riccati) {
    if (!recurs(course_.closed_loop(), modes.front())) return false;
    refuse(modes.front());
  }
  // From a stable closed loop, Newton's method keeps it stable whenever there is a solution to converge to.
  constexpr Index tolerated_lapses = 2;
  if (course_.progress.stages() > 1 && !course_.semidefinite && ++lapses_ > tolerated_lapses) {
    fail(LRME_DIVERGED, "Newton's method diverges: its step ", course_.progress.stages(),
         " starts from a closed loop with the eigenvalue ", problem_.eigenvalue(modes.front().value),
         "; the equation may have no stabilising solution");
  }
  stabilize(modes);
  return true;
}

void StabilityGuard::refuse(const UnstableMode& mode) const {
  fail(LRME_UNSTABLE, "the pencil (A, E) is not stable: it has the eigenvalue ",
       problem_.eigenvalue(mode.value));
}

void StabilityGuard::secure_stability() {
  if (course_.factor().is_semidefinite() && std::ranges::count(problem_.constant.signs, -1.0) == 0) return;
  const PhaseScope phase(Phase::verify);
  const StabilityCheck check =
      check_stability(course_.closed_loop(), random_block(problem_.layout(), 1, 4), most_probe_steps());
  if (!check.modes.empty()) refuse(check.modes.front());
}

// A singular R is fine in discrete time, provided that X makes up for it.
void StabilityGuard::require_weight() const {
  const ResidualEquation left = course_.method().residual_equation();
  require(!left.plant || reciprocal_condition(problem_.R) > epsilon ||
              reciprocal_condition(left.H) > 100 * epsilon,
          "R is singular, and so is R + B'X B");
}

// Adds a term that changes the feedback and leaves the residual as it is.
void StabilityGuard::stabilize(const std::vector<UnstableMode>& modes) {
  course_.finalize();
  const ResidualEquation left = course_.method().residual_equation();
  require_weight();
  const auto [U, signs] = stabilizing_term(problem_, left, modes);
  const auto [K, H] = feedback_after(left, U * scale_rows(inner(U, problem_.B), signs));
  course_.X().add(U, signs);
  course_.start(left.W, left.signs, K, H);
  ++corrections_;
}

bool StabilityGuard::secure_closed_loop() {
  const PhaseScope phase(Phase::verify);
  require_weight();
  if (course_.semidefinite && course_.factor().is_semidefinite() && problem_.S.cols() == 0 &&
      problem_.is_proven_stable() && has_small_gain(problem_, course_.method().residual_equation()))
    return true;
  while (true) {
    const bool carried = course_.method().probe().cols > 0;
    const Block probe =
        carried ? copy(course_.method().probe()) : random_block(problem_.layout(), 1, 4 + corrections_);
    StabilityCheck check = check_stability(course_.closed_loop(), probe, most_probe_steps());
    check.modes = sharpened(problem_, std::move(check.modes));
    if (check.modes.empty()) return check.stable;
    if (corrections_ >= course_.options.max_steps) {
      fail(LRME_NO_SOLUTION, "after ", corrections_,
           " corrections, as many as max-steps allows, the closed loop ", "still has the eigenvalue ",
           problem_.eigenvalue(check.modes.front().value));
    }
    stabilize(check.modes);
  }
}

}  // namespace lrme
