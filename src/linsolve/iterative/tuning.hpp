// The constants of lrme's own Krylov method and preconditioners. "Tuned" means on the examples cube, heat,
// fdm and stokes3d.
#pragma once

#include "runtime/types.hpp"

namespace lrme::block_tuning {

// --- Incomplete factors

// Tuned: threads sweep slabs of at least these rows, between which at most this share of the entries lies.
constexpr int least_slab = 4096;
constexpr double share_between_slabs = 0.025;
constexpr int most_slabs = 64;
// A heuristic: a pivot below this share of its diagonal entry is replaced by that entry.
constexpr float least_pivot = 0.05F;

// --- Multigrid

// Published, in Notay (2010): a neighbour is strong from this share of the strongest one on.
constexpr double strong_share = 0.25;
// Derived: three rounds of pairs make cubes of a mesh in three dimensions.
constexpr int pairing_rounds = 3;
// A heuristic: a level that keeps more than this share of the unknowns is not worth making.
constexpr double least_coarsening = 0.6;
// Derived: a level with at most this share of the entries can be visited twice at a bounded cost.
constexpr double share_for_two_visits = 0.35;
// Tuned: piecewise constants have twice the energy of the smooth error, so their correction is too small.
constexpr float overcorrection = 1.5F;
// Tuned: where the row sums reach this share of the diagonal, the smoother needs no coarser level.
constexpr double dominant_share = 0.12;

// --- Saddle points

// A heuristic: the Schur complement may take this many products for each entry of the pencil.
constexpr double most_schur_products = 200;
// Tuned: the weight of the force that a violated constraint causes, beside the residual; and how much further
// a pass goes, since the recurrence does not see that force.
constexpr double violation_weight = 0.1;
constexpr double saddle_point_margin = 0.2;

// --- The Krylov method

// Tuned: single precision reaches this relative residual before its recurrence drifts.
constexpr double single_accuracy = 1e-5;
// Heuristics: a pass aims for this share of the tolerance, and at least for this reduction.
constexpr double recurrence_margin = 0.8;
constexpr double least_reduction = 0.25;
// Heuristics: the iterations before a restart, and those of a whole solve.
constexpr int iterations_per_pass = 60;
constexpr int iterations_per_panel = 300;
// Heuristics: a pass that leaves more than this share of the residual is idle, and so many end the solve.
constexpr double idle_share = 0.5;
constexpr int most_idle_passes = 2;
// Derived: the rounding error of M x, relative to diag(M) x. It counts as solved only below the second bound,
// which a singular matrix does not reach.
constexpr double product_rounding = 4 * epsilon;
constexpr double worst_residual = 1e-7;

}  // namespace lrme::block_tuning
