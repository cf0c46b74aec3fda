#include "solve/verdict.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/unstable.hpp"

namespace lrme {
namespace {

std::string reason_for(const Run& run, bool inexact) {
  switch (run.stop) {
    case Stop::reached:
      return inexact ? "the iterative solves are not accurate enough"
                     : "the method has lost accuracy to rounding";
    case Stop::step_limit: return "the option max-steps allows no more";
    case Stop::column_limit: return "the options max-rank and memory-limit allow no more columns";
    case Stop::stalled: return "the iteration has stalled";
    case Stop::growing:
    case Stop::overflow: return "the iteration diverges";
    case Stop::interrupted: return "the solve was asked to stop";
  }
  return {};
}

// A badly scaled problem has a small backward error long before it is solved. So rounding is blamed only when
// the method itself has nothing left to do.
bool is_at_rounding(const Run& run) {
  return run.stop == Stop::reached && std::isfinite(run.accuracy.residual) &&
         run.accuracy.backward_error <= budget::rounding_level;
}

// The residual is measured in two sets of units, and in one of them rounding may keep it above the tolerance.
bool has_done_its_best(const Run& run, double tol) {
  return is_at_rounding(run) || (run.stop == Stop::reached && run.accuracy.scaled_residual <= tol);
}

// Tuned. An estimate from one sample of the rounding errors vouches for no tolerance below this.
constexpr double least_trusted_error = 1e-12;

// `error_tol` is the error at which the answer has converged whatever its residual.
lrme_status status_of(const Run& run, double tol, double error_tol, bool is_finished) {
  const Accuracy& accuracy = run.accuracy;
  if (run.stop == Stop::interrupted) return LRME_INTERRUPTED;
  if (accuracy.residual <= tol)
    return accuracy.error <= budget::allowed_error(tol) ? LRME_CONVERGED : LRME_NOT_CONVERGED;
  if (!is_finished || !(accuracy.error < budget::useful_error)) return LRME_NOT_CONVERGED;
  return std::max(accuracy.error, least_trusted_error) <= error_tol ? LRME_CONVERGED : LRME_ROUNDING_LIMITED;
}

Verdict verdict_of(lrme_status status, const Run& run, double tol, LinearSolver solver) {
  const Accuracy& accuracy = run.accuracy;
  const std::string residual = text("the residual is ", accuracy.residual);
  if (status == LRME_CONVERGED && accuracy.residual <= tol)
    return {status, text(residual, ", within the tolerance ", tol)};
  if (status <= LRME_ROUNDING_LIMITED && run.is_of_response)
    return {status, text("the estimated error is ", accuracy.error, ", by the projection's residual ",
                         accuracy.residual,
                         status == LRME_CONVERGED ? "" : " and by rounding: double precision gives no more")};
  if (status == LRME_CONVERGED) {
    return {status, text("the estimated error is ", accuracy.error, "; ", residual,
                         " of the constant term, which is small beside the other terms")};
  }
  if (status == LRME_ROUNDING_LIMITED) {
    return {status, text(residual, ", above the tolerance ", tol, ", but the backward error is ",
                         accuracy.backward_error, " and the estimated error ", accuracy.error,
                         ": double precision gives no more")};
  }
  std::string message = text(residual, " after ", run.steps, run.steps == 1 ? " step" : " steps", ", and ");
  if (status == LRME_NOT_CONVERGED && (accuracy.residual <= tol || has_done_its_best(run, tol))) {
    message += text("the estimated error of the answer is ", accuracy.error,
                    run.stop == Stop::reached
                        ? ", which neither further steps nor double precision have brought down"
                        : ", but " + reason_for(run, is_inexact(solver)));
  } else {
    message += reason_for(run, is_inexact(solver));
  }
  if (run.unclear_mode)
    message +=
        text("; rounding leaves it open whether the eigenvalue near ", *run.unclear_mode, " is stable");
  return {status, message};
}

}  // namespace

bool has_failed(const Run& run, double tol) {
  return status_of(run, tol, tol, has_done_its_best(run, tol)) == LRME_NOT_CONVERGED;
}

bool is_verified_answer(const Run& run, double tol) {
  return !has_failed(run, tol) && run.closed_loop <= ClosedLoop::verified;
}

bool has_lost_accuracy(const Run& run, double tol) {
  return run.stop == Stop::reached && run.accuracy.residual > tol && !has_done_its_best(run, tol);
}

Verdict judge(const Run& run, double tol, LinearSolver solver) {
  return verdict_of(status_of(run, tol, tol, has_done_its_best(run, tol)), run, tol, solver);
}

// The recurrence of a stiff model drifts from its true residual by more than the backward error of one solve.
Verdict judge_derived(const Run& run, double tol, LinearSolver solver) {
  const bool is_finished = has_done_its_best(run, tol) || (run.stop == Stop::reached && !is_inexact(solver));
  return verdict_of(status_of(run, tol, budget::derived_slack * tol, is_finished), run, tol, solver);
}

Verdict judge_time_steps(const Run& run, double tol, double reached) {
  const std::string error = text("the estimated error of the time steps is ", run.accuracy.error);
  if (run.stop == Stop::reached) return {LRME_CONVERGED, text(error, ", within step-tol ", tol)};
  return {run.stop == Stop::interrupted ? LRME_INTERRUPTED : LRME_NOT_CONVERGED,
          text(reached < infinity ? text("the steps have reached only the time ", reached) : error, ", and ",
               reason_for(run, false))};
}

Verdict judge(const Run& run, const TruncationEvidence& truncation, double tol, LinearSolver solver) {
  Verdict verdict = judge_derived(run, tol, solver);
  if (truncation.settled_to && run.stop == Stop::reached &&
      run.accuracy.error <= std::max(budget::useful_error, 100 * *truncation.settled_to)) {
    verdict = {LRME_CONVERGED,
               run.is_of_response
                   ? text("the projection has a relative error of at most ", run.accuracy.error)
                   : text("the Hankel values have settled to ", *truncation.settled_to,
                          ", and the residual is ", run.accuracy.residual)};
  }
  const auto worse = [&](lrme_status status, const std::string& reason) {
    return Verdict{std::max(verdict.status, status), reason + "; " + verdict.message};
  };
  if (!truncation.has_accurate_gramians)
    return worse(LRME_NOT_CONVERGED, "its Gramians are not as accurate as it needs");
  if (const auto& cut = truncation.unstable_cut) {
    return worse(LRME_NOT_CONVERGED,
                 text("the last Hankel value that stays, ", (*cut)[0], ", is too near to the next, ",
                      (*cut)[1], ", or to rounding; take another order"));
  }
  if (truncation.missed_error)
    return worse(LRME_ROUNDING_LIMITED,
                 text("double precision does not reach the error ", *truncation.missed_error));
  return verdict;
}

void refuse_unstable(Complex eigenvalue) { throw Unstable(eigenvalue); }

void refuse_unreachable(Complex eigenvalue, bool is_filter) {
  if (is_filter)
    fail(LRME_NOT_STABILIZABLE, "the plant is not detectable: the outputs do not show its eigenvalue ",
         eigenvalue);
  fail(LRME_NOT_STABILIZABLE, "the plant is not stabilisable: the inputs do not reach its eigenvalue ",
       eigenvalue);
}

void refuse_marginal_closed_loop(Complex eigenvalue, Time time) {
  fail(LRME_NO_SOLUTION, "there is no stabilising solution: the closed loop keeps the eigenvalue ",
       eigenvalue, time == Time::discrete ? " on the unit circle" : " on the imaginary axis");
}

void refuse_overlap(const Overlap& overlap) {
  const auto [first, second] = overlap.values;
  if (std::isinf(std::abs(first)))
    fail(LRME_SINGULAR,
         "the spectra overlap: E and E2 are both singular, so both pencils have an infinite eigenvalue");
  fail(LRME_SINGULAR, "the spectra overlap: the eigenvalue ", first, " of (A, E) and the eigenvalue ", second,
       " of (A2, E2) add up to ",
       overlap.exact ? "zero, to working precision"
                     : text("only ", std::abs(first + second), ", and no shifts separate them"));
}

void refuse_wrong_solution(const Run& run) {
  fail(LRME_NO_SOLUTION, "the method ", run.method,
       " has found a solution whose closed loops have eigenvalues in the wrong half plane; give a start in "
       "K0 and K20");
}

}  // namespace lrme
