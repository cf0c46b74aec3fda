// The thresholds by which a linear solver is chosen and judged, and the predicted times of the direct ones.
//
// Each is derived, published or tuned. "On the solver benchmark" means the models of the table of times in
// doc/linear-solvers.md, run by tests/bench/linear_solvers. "A heuristic" is tuned, on no recorded benchmark.
// Block sizes and prefetch distances decide nothing, and stand with their kernels.
#pragma once

#include "linsolve/shifted.hpp"
#include "runtime/ledger.hpp"

namespace lrme::cost_model {

// --- Direct or iterative solves

// Tuned on cube, heat and fdm: a factorisation of fewer nominal seconds is always made.
constexpr double cheap_factorization_seconds = 0.2;

// --- Which direct solver

// Tuned on the solver benchmark: up to this many diagonals beside the main one, banded is the fastest.
constexpr int narrow_band = 12;
// A heuristic: the most diagonals for which banded can be named.
constexpr int widest_band = 128;
// Tuned on the solver benchmark: the multiplications per entry of the factors up to which KLU beats MUMPS.
constexpr double little_fill = 25;
// A heuristic: the same ratio, from which the fronts of MUMPS are large enough for threaded BLAS.
constexpr double threaded_blas_fill = 200;
// A heuristic: a solver that has failed for this many shifts is not tried again.
constexpr int most_failures = 2;

// --- Accuracy of direct solves

// Heuristics, in units of rounding: refinement aims for the first backward error, and a solve that stays
// above the second has failed.
constexpr double wanted_backward_error = 32 * epsilon;
constexpr double tolerated_backward_error = 1024 * epsilon;
// Published: the limit of LAPACK's xGERFS.
constexpr int most_refinements = 5;
// A heuristic: refinement stops once a step reduces the error by less than this factor.
constexpr double least_refinement_gain = 4;
// Heuristics: the pivot growth up to which a band, or the pivot blocks of a definite matrix, need no check,
// and up to which one accurate solve is checked for all.
constexpr double stable_band_growth = 4;
constexpr double stable_definite_growth = 16;
constexpr double moderate_growth = 100;

// --- Orderings

// A heuristic: the factorisations and solves of a typical run.
constexpr double factorizations_per_run = 8;
constexpr double solves_per_run = 50;
// Tuned on the solver benchmark: the entries and the multiplications after nested dissection, as shares of
// those after minimum degree.
constexpr double dissection_entries = 0.7;
constexpr double dissection_updates = 0.35;

// Tuned on the solver benchmark: the seconds that an ordering takes.
struct OrderingSeconds {
  double per_vertex;
  double per_edge;
};
constexpr OrderingSeconds level_dissection_seconds{1e-6, 1e-7};
constexpr OrderingSeconds metis_seconds{7e-6, 4e-7};

// --- Iterative solves

// Heuristics: the passes over a shifted matrix in one iteration and in the set-up of a preconditioner, and
// the iterations of one solve.
constexpr double passes_per_iteration = 2.5;
constexpr double passes_per_setup = 15;
constexpr double iterations_per_solve = 12;
// Derived: a double and a 32-bit column index.
constexpr double bytes_per_entry = 12;
// Heuristics: the iterations allowed with incomplete factors, with multigrid, and in the last attempt.
constexpr int incomplete_iterations = 80;
constexpr int multigrid_iterations = 200;
constexpr int most_iterations = 1000;
// A heuristic: shifts within this factor share a preconditioner.
constexpr double preconditioner_range = 3;
// A heuristic: the share of the target residual that the error of one ADI step may take.
constexpr double inner_error_share = 0.01;

// --- The cache of factorisations

// Tuned on the benchmark row fdm-large, with 1.2 million unknowns: the cache holds this many real
// factorisations, or these bytes if that is more.
constexpr double cached_factorizations = 3;
constexpr double small_cache_bytes = 0.8e9;

// --- Predicted costs, all tuned on the solver benchmark. `parts` is 1 for a real shift and 2 for a complex.

constexpr ShiftCost banded(double n, double lower, double upper, double parts) {
  const double doubles = parts * n * (lower + 1 + upper);
  return {.factorize = 3e-8 * n + 1.4e-8 * doubles + 1e-9 * parts * n * lower * upper,
          .solve = 1e-8 * n + 2e-9 * doubles,
          .solve_column = parts * (3e-9 * n + 1e-10 * doubles),
          .bytes = sizeof(double) * (doubles + n)};
}

// `entries` are those of the factors, and `flops` those of a real factorisation.
constexpr ShiftCost klu(double n, double entries, double flops, double parts) {
  return {.factorize = 2e-7 * n + 3e-8 * parts * entries + 1e-9 * parts * flops,
          .solve = 3e-8 * n + 5e-9 * parts * entries,
          .solve_column = parts * (1e-8 * n + 1e-9 * entries),
          .bytes = (4 + 8 * parts) * entries + 100 * n};
}

// `updates` are the multiplications of a real LU factorisation.
constexpr ShiftCost mumps(double n, double entries, double updates, bool symmetric, double parts) {
  const double flops = (symmetric ? 1 : 2) * parts * parts * updates;
  const double touched = (symmetric ? 2 : 1) * parts * entries;
  return {.factorize = 3e-4 + 3.5e-6 * n + nominal_seconds(1.4 * flops, 200 * parts * entries),
          .solve = 1e-4 + 1e-6 * n + nominal_seconds(0, 8 * touched),
          .solve_column = 1e-7 * parts * n + nominal_seconds(2 * parts * touched, 0),
          .bytes = 12 * parts * entries + 200.0 * n};
}

// PETSc's factorisation of the real form, from the cost of a real one: it has four times the entries, and
// takes one column at a time. Derived.
constexpr ShiftCost assembled(const ShiftCost& real, double parts) {
  return {.factorize = parts * parts * parts * real.factorize,
          .solve_column = parts * parts * (real.solve + real.solve_column),
          .bytes = parts * parts * real.bytes};
}

// `entries` are those of the pencil. A heuristic.
constexpr ShiftCost iterative(double entries, double parts) {
  const double bytes = bytes_per_entry * entries * parts * parts;
  const double pass = nominal_seconds(0, bytes) + 1e-5;
  return {passes_per_setup * pass, 2 * pass, iterations_per_solve * passes_per_iteration * pass, 2 * bytes};
}

// The multifrontal solver, for a front with k pivots in panels of `panel`, and a border of m.
constexpr double front_factorization_seconds(double k, double m, double panel, bool symmetric, double parts) {
  const double half = symmetric ? 0.5 : 1;
  const double products = half * k * (m * m + k * m + k * k / 3) + k * panel * (m + k / 2 + panel);
  const double moved = half * ((k + m) * (k + m) + 3 * k * (k + 2 * m));
  return 4e-7 + 1e-7 * k + nominal_seconds(2 * parts * parts * products, 12 * parts * moved);
}

constexpr double front_substitution_seconds(double k, double m, double width, double parts) {
  const double entries = k * (k + 2.0 * m);
  const double per_column = 2 * parts * entries / 38e9 + 2e-9 * k + 3e-10 * m;
  return 3e-7 + 1e-9 * parts * entries + width * per_column;
}

// The operating system clears each page at its first touch.
constexpr double fresh_page_seconds_per_byte = 6e-10;

}  // namespace lrme::cost_model
