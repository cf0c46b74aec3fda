// The thresholds inside the methods. Each is derived, published or tuned. "Tuned" means on the benchmark and
// the built-in examples. None of them decides whether a result is accepted.
#pragma once

#include "runtime/types.hpp"

namespace lrme::tuning {

// --- Singular steps

// Tuned. The attempts at a step, and the factor that moves its shift between them.
constexpr int step_attempts = 3;
constexpr double shift_aside = 1.05;
// Tuned. The second shift of a pair moves by another factor, so that their ratio changes too.
constexpr double second_shift_aside = 1.03;

// --- ADI and its relatives

// Tuned. The binary orders by which the two residual factors of factored ADI may drift apart.
constexpr int unbalanced_orders = 30;
// Tuned. ILRSI begins a new basis once the residual factor of its linear part has grown by this factor.
constexpr double ilrsi_growth = 10;
// Tuned. Above this size the quadratic term costs the small equation of a discrete step too many digits,
constexpr double dominant_quadratic_term = 1e4;
// and at most this many steps with the shift -1 are spent on shrinking it.
constexpr Index spare_smith_steps = 2;
// Tuned. The other side of dual ADI chooses the shifts once its residual is this many times the leader's,
constexpr double dual_lag = 10;
// and its strategy then sees this many of the last steps.
constexpr Index dual_memory = 32;
// Tuned. Iterative solves in dual ADI leave room for a refinement by this factor.
constexpr double dual_refinement = 1000;

// --- Newton's method

// Derived. The Riccati residual is ADI's own and a quadratic term, and each gets half of the target.
constexpr double inner_share = 0.5;
// Tuned. The factor of the quadratic forcing term, for which the papers ask only that it is below 1.
constexpr double forcing_factor = 0.1;
// Published: Armijo's rule with its usual 1e-4. A whole step is taken if it leaves at most this fraction.
constexpr double sufficient_decrease = 0.9999;
// Tuned. The line search tries this many powers of this ratio, which reach down to 1e-12.
constexpr int step_lengths = 200;
constexpr double step_length_ratio = 0.87;
// Tuned. Line searches stagnate if two steps leave more than this fraction of the residual.
constexpr double stagnation = 0.9;

// --- Projection methods

// Tuned. The fractions of the target left to the small equation, and to each truncation of its solution.
constexpr double small_equation_share = 0.01;
constexpr double truncation_share = 0.05;
// Derived from the passes over the basis in a residual's norm: flops and bytes for each of its entries.
constexpr double residual_flops = 100;
constexpr double residual_bytes = 64;
// Derived likewise, for the orthogonalisation of new columns; the flops are for each of them.
constexpr Index extension_flops = 16;
constexpr double extension_bytes = 48;
// Derived: a Schur form has 25 k^3 flops, at a fifth of a product's rate. The multiples of k^3 for a small
// Lyapunov and a small Riccati equation.
constexpr double small_lyapunov_flops = 160;
constexpr double small_riccati_flops = 250;
// Tuned. The small equation is solved when the steps since have cost this many times as much, or have widened
// the space by this fraction.
constexpr double solve_cost_ratio = 4;
constexpr double solve_widening = 0.5;
// Tuned. The Schur forms that Newton's method may spend on it, each for as long as a correction divides the
// error by this much.
constexpr int small_schur_forms = 4;
constexpr double correction_gain = 3;
// Tuned. A residual within this many roundings of |H| |Y| cannot fall further.
constexpr double projection_roundings = 30;
// Derived. The lengths that a new direction must keep in the first pass of Gram-Schmidt, a few hundred
// roundings, and in the second, beyond which it is orthogonal to rounding.
constexpr double first_pass_length = 1e-13;
constexpr double second_pass_length = 0.5;
// Tuned. The singular values, relative to the largest, down to which a block and a tangential step solve.
constexpr double block_cut = 1e-6;
constexpr double tangential_cut = 0.1;
// Tuned. A residual vanishes at a used pole, so it is taken this fraction of the real part away.
constexpr double beside_pole = 0.618;
// Tuned. The most solves with one pole.
constexpr Index most_pole_uses = 5;

// --- Poles of rational Krylov spaces

// Tuned. The boundary of the hull is sampled at this fraction of the distance from the origin, or of an edge.
constexpr double hull_spacing = 0.1;
constexpr double edge_spacing = 0.25;
// Tuned. Up to this |Im s| / |Re s| a pair of poles is not worth a complex factorisation.
constexpr double nearly_real_pole = 0.1;
// Tuned. The samples between two poles in a band, which reach this far below and above the Ritz values.
constexpr int band_samples = 16;
constexpr double below_ritz_values = 30;
constexpr double above_ritz_values = 10;
// Tuned. A stretch of a band gets no pole while its residual is this many times below the worst.
constexpr double far_better_served = 30;

// --- Limited Gramians

// Tuned. An evaluation costs as much as this many small equations. It is made when the steps since have cost
// this many times as much, or have widened the space by one part in this many.
constexpr double evaluation_equations = 3;
constexpr double evaluation_cost_ratio = 2;
constexpr Index evaluation_parts = 5;
// Tuned. One more pole is taken from a set of Ritz values for each of these columns and steps in the space.
constexpr Index columns_per_extra_pole = 40;
constexpr Index steps_per_extra_pole = 10;
// Tuned. Poles stay within this multiple of the spectral radius.
constexpr double pole_reach = 100;
// Tuned. An error within this many roundings cannot fall further.
constexpr double limited_roundings = 100;
// Tuned. The iteration ends after this many evaluations at that level, or poles that add nothing, in a row.
constexpr Index idle_rounds = 3;

// --- The invariant subspace method

// Tuned. The eigenpairs of its first search and of its widest, and the products allowed for each.
constexpr Index fewest_eigenpairs = 6;
constexpr Index most_eigenpairs = 400;
constexpr Index products_per_eigenpair = 40;
// Tuned. An eigenvector with a smaller cosine to the residual has been used.
constexpr double least_share = 1e-6;
// Tuned. The search is centred this fraction of the real part beside its target.
constexpr double beside_target = 0.01;

}  // namespace lrme::tuning
