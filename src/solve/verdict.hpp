// The only code that turns evidence into a status: the verdict on a solution, and the refusals.
#pragma once

#include <optional>
#include <string>

#include "linsolve/shifted.hpp"
#include "lrme.h"
#include "solve/run.hpp"
#include "spectrum/overlap.hpp"

namespace lrme {

struct Verdict {
  lrme_status status = LRME_OK;
  std::string message;
};

// Whether a run has ended, uninterrupted, without an answer.
bool has_failed(const Run& run, double tol);
// Whether it has not, and a closed loop that it has is verified.
bool is_verified_answer(const Run& run, double tol);
// Whether its recurrence has converged, and its true residual is above both the tolerance and rounding.
bool has_lost_accuracy(const Run& run, double tol);

// On the solution of an equation, and on what is derived from Gramians, for which only its own error counts.
Verdict judge(const Run& run, double tol, LinearSolver solver);
Verdict judge_derived(const Run& run, double tol, LinearSolver solver);

// On time steps, which have converged if their estimated error is within `tol`. They may have ended early, at
// the time `reached`.
Verdict judge_time_steps(const Run& run, double tol, double reached);

// What a truncation has found beside the residuals of its Gramians.
struct TruncationEvidence {
  std::optional<double> settled_to;  // the Hankel values, where the user stops by them
  bool has_accurate_gramians = true;
  std::optional<Both<double>> unstable_cut;  // the Hankel values around a cut that has cost the stability
  std::optional<double> missed_error;        // that was asked for, and is below rounding
};
Verdict judge(const Run& run, const TruncationEvidence& truncation, double tol, LinearSolver solver);

// Each refusal names a confirmed eigenvalue, as the user knows it.
[[noreturn]] void refuse_unstable(Complex eigenvalue);
[[noreturn]] void refuse_unreachable(Complex eigenvalue, bool is_filter);
[[noreturn]] void refuse_marginal_closed_loop(Complex eigenvalue, Time time);
[[noreturn]] void refuse_overlap(const Overlap& overlap);

// Of a nonsymmetric Riccati equation, where both closed loops are unstable.
[[noreturn]] void refuse_wrong_solution(const Run& run);

}  // namespace lrme
