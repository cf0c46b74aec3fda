// The thresholds by which all routes spend the tolerance, the memory and the time. "Tuned" means on the
// benchmark and the built-in examples.
#pragma once

#include <algorithm>
#include <cmath>

#include "runtime/ledger.hpp"
#include "solve/settings.hpp"

namespace lrme::budget {

// Tuned. Up to this size the dense route takes less time than an iteration needs to find its shifts.
constexpr Index small_size = 128;
// Tuned. Up to this size dense factors of two Gramians take a fraction of a second, and give even tiny Hankel
// values accurately.
constexpr Index small_gramians = 400;
// Tuned. Up to this size the dense route costs less than the factorisations of a full matrix may.
constexpr Index full_size = 1000;
// Tuned. Up to this size a direct route takes seconds, which is worth it where an iteration has failed.
constexpr Index moderate_size = 2000;
// Tuned. Up to this size of one side, a factorisation for each of its eigenvalues costs as much as an
// iteration.
constexpr Index tiny_side = 32;
// Tuned. Up to this ratio of the two sides the dense route is faster than the sparse-dense one.
constexpr Index balanced_sides = 4;
// Derived. An iteration takes about ten steps at least, so a constant term of n / 10 columns fills the rank.
constexpr Index fewest_steps = 10;

// Derived from the arrays of the direct solvers: their memory, in matrices of the solution's size.
constexpr double dense_lyapunov_arrays = 16;
constexpr double dense_riccati_arrays = 40;
constexpr double sylvester_arrays = 8;
constexpr double nonsymmetric_riccati_arrays = 10;

// Tuned. A method with one fixed shift is first compressed at this many columns.
constexpr Index first_checkpoint = 128;

// Derived. A backward error below this is what a stable method leaves in sums of a few hundred terms.
constexpr double rounding_level = 100 * epsilon;
// Tuned. A true residual above this, where the recurrence has converged, points to an eigenvalue on the axis.
constexpr double suspicious_residual = 1e-6;
// Derived. A miss by less than this factor is the margin's fault, and further steps mend it.
constexpr double near_miss = 2;

// The largest estimated error of a success, unless the tolerance itself is looser.
constexpr double useful_error = 1e-3;
// Tuned. The solver goes on while the estimated error of the answer is above this. It leaves the equation
// five digits for its condition, or half of those of the tolerance.
inline double wanted_error(double tol) {
  return std::max(std::sqrt(std::max(tol, epsilon)), std::min(1e5 * tol, useful_error));
}
inline double allowed_error(double tol) { return std::max(useful_error, wanted_error(tol)); }
// Tuned. The largest part of a solution that compression may drop.
inline double droppable_share(double tol) { return wanted_error(tol) / 100; }
// Tuned. A norm or a reduced model has converged once its error is this multiple of the tolerance.
constexpr double derived_slack = 1000;
// Derived. A residual factor below the rounding of the constant term's factor says nothing.
constexpr double least_residual = epsilon * epsilon;

// Tuned. An iteration stops at this share of the tolerance, which leaves room for rounding and compression.
constexpr double target_margin = 0.8;
inline double target_residual(double tol) { return std::max(target_margin * tol, epsilon / 10); }

// What the last compression of an iterate may add to this relative residual. Tuned.
inline double unused_tolerance(double tol, double residual) { return std::max(0.9 * tol - residual, 0.0); }

// What the k-th compression on the way may add. Derived: together they stay below tol / 10.
inline double interim_tolerance(double tol, Index k) { return tol / 10 / static_cast<double>(k * (k + 1)); }

// What the compression of a finished solution may add, and whether its residual leaves room for that. Tuned.
inline double direct_tolerance(double tol) { return tol / 100; }
inline bool leaves_room(double tol, double residual) { return residual < 0.85 * tol; }

// Whether a compression at the limit has left room to go on. Tuned.
inline bool has_made_room(Index before, Index after) { return before > 0 && 10 * after <= 9 * before; }

// For factors with this many rows in all. They get half of the memory, and factorisations the rest.
inline Index most_columns(const Limits& limits, Index rows, Index useful) {
  const double affordable = limits.memory / 2 / static_cast<double>(8 * rows);
  return std::min(static_cast<Index>(std::min(affordable, static_cast<double>(useful))),
                  limits.max_rank.value_or(useful));
}

// For a last compression that takes these nominal seconds. Tuned: a tenth of the solve, or too short to
// notice.
inline bool compression_pays(Compression compress, double seconds) {
  if (compress != Compression::automatic) return compress == Compression::always;
  constexpr double unnoticed = 0.02;
  return seconds < unnoticed + 0.1 * nominal_seconds_spent();
}

// For the check of a closed loop, after a solve of this many steps. Tuned: its shifts are no harder to find.
inline Index probe_steps(Index steps) { return 200 + 2 * steps; }

}  // namespace lrme::budget
