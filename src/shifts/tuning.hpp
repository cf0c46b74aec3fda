// The thresholds by which shifts are chosen. Each is derived, published or tuned. "Tuned" means on
// the benchmark and the built-in examples. None of them decides whether a result is accepted.
#pragma once

#include <array>

#include "runtime/types.hpp"

namespace lrme::tuning {

// --- All strategies

// Derived: the root of the rounding unit. The least |Re s| / |s|, so that a shift's damping is not rounding.
constexpr double least_real_part = 1e-8;
// Tuned. Up to this |Im s| / |s| a shift is taken as real.
constexpr double nearly_real = 1e-6;
// Tuned. An eigenvalue of a closed loop is moved by this factor, since it can mirror an unstable one of A.
constexpr double beside_eigenvalue = 1.01;

// Derived from the passes of a step and of its verification: the flops for each row, solved column and added
// column, and the doubles moved for each row and solved or added column.
constexpr double step_flops = 12;
constexpr double doubles_per_solved_column = 10;
constexpr double doubles_per_added_column = 30;
// Tuned. The nominal seconds of a step's small matrices.
constexpr double small_matrix_seconds = 5e-5;

// Tuned. The strides of a pattern search, relative to the real part.
inline constexpr std::array search_strides{0.5, 0.25, 0.125};

// --- The sketched space

// Derived: 16 times the columns, which distorts lengths by about a quarter at most.
constexpr Index sketch_rows = 768;
// Tuned. The latest columns that it keeps.
constexpr Index sketched_columns = 48;
// Tuned. The Ritz vectors of A that stand in for it before the first solve.
constexpr Index first_ritz_values = 6;
// Tuned. Its directions count down to this singular value, relative to the largest.
constexpr double sketch_rank_tolerance = 1e-9;

// --- The default strategies

// Tuned. A shift is rated for these numbers of uses in a row.
inline constexpr std::array repeats{1, 2, 3, 4, 6, 8, 12};
// Tuned. The surrogate is renewed once the residual is this many times its forecast.
constexpr double forecast_slack = 3;
// Tuned. And after this many steps, which bounds the columns that wait to be sketched.
constexpr Index longest_wait = 16;
// Tuned. The steps without a search after one that has found nothing better than a cached shift.
constexpr Index cool_down_steps = 4;
// Tuned. Steps that do a fraction of what is left bear that fraction, to this power, of their factorisation.
constexpr double factorization_share_exponent = 0.6;
// Tuned. After this many steps that have not halved the residual, the fallback strategy takes a turn.
constexpr Index fallback_patience = 24;

// Tuned. A grid of shifts serves where a factorisation has at least these bytes, and is worth at most this
// many steps.
constexpr double least_grid_bytes = 2e6;
constexpr int most_grid_repeats = 10;
// Tuned. Between two of its shifts, the residual at its worst is brought this many times below the target.
constexpr double grid_margin = 5;
// Tuned. A grid ends this far above the target, or where no unused shift removes this share of the residual.
constexpr double grid_finish = 10;
constexpr double least_grid_share = 0.04;

// Tuned. The nominal seconds of the search for a new pair.
constexpr double pair_search_seconds = 6e-4;
// Tuned. Candidates closer than this, relative to the real part, count as one.
constexpr double candidate_spacing = 0.2;
// Tuned. The surrogate may underrate a mode, so the one that is damped least has at least this weight.
constexpr double hidden_mode_weight = 0.01;
// Tuned. Cached pairs serve without a search while they reach this fraction of the last search's rate.
constexpr double cached_pair_rate = 0.7;
// Tuned. Up to these nominal seconds a factorisation costs less than renewing the two-sided surrogate,
constexpr double cheap_factorization_seconds = 2e-3;
// which is then renewed only once the residual has fallen by this factor.
constexpr double renewal_fall = 1e-2;
// Tuned. Up to this multiple of the slowest eigenvalue's square, the surrogate omits the quadratic term.
constexpr double slight_coupling = 0.1;
// Tuned. An unstable Ritz value is an eigenvalue if its residual is below this fraction of its real part.
constexpr double certain_defect = 0.01;

// --- The published strategies

// Published (Kuerschner, 2016, section 5.3.3). The steps on which projection shifts project.
constexpr Index projection_window = 2;
// Published (Benner, Bujanovic, Kuerschner and Saak, 2018). Those of Hamiltonian and minimising shifts.
constexpr Index hamiltonian_window = 6;
// Tuned. The search for a minimising shift ends after these rounds, or below this stride.
constexpr int minimizing_rounds = 20;
constexpr double least_stride = 0.03;

// Tuned, within the published range. The steps of Penzl's cycle, and the Arnoldi steps for the large and for
// the small eigenvalues.
constexpr Index penzl_steps = 20;
constexpr Index large_ritz_values = 40;
constexpr Index small_ritz_values = 20;
// Tuned. The relative accuracy of the best single shift.
constexpr double single_shift_accuracy = 1e-6;
// Tuned. A cycle of pairs is tested at points this factor apart between the Ritz values,
constexpr double gap_spacing = 1.5;
// and grows until it leaves at most this fraction at each.
constexpr double cycle_contraction = 0.1;
// Tuned. The most shifts in a cycle whose length the user has not set.
constexpr Index longest_cycle = 100;
// Tuned. An interval of Ritz values is widened by this factor, so that a single value spans one too.
constexpr double interval_margin = 1.001;

}  // namespace lrme::tuning
