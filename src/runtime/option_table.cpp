#include <array>

#include "runtime/options.hpp"

namespace lrme {

std::span<const OptionInfo> option_table() {
  constexpr const char* all = "lyap care stein dare sylv nare";
  constexpr const char* symmetric = "lyap care stein dare";
  constexpr const char* riccati = "care dare nare";
  static const std::array table = std::to_array<OptionInfo>({
      {"tol", &Options::tol, "1e-10", all,
       "The bound on the residual, relative to the constant term, in the 2-norm.", "", 1e-300, 1},
      {"method", &Options::method, "auto", all,
       "The method. auto takes a dense one where low rank does not pay, and another where the first stalls.",
       "auto dense sparse-dense adi smith radi ilrsi qadi invariant newton newton-galerkin newton-inexact "
       "eksm geksm rksm trksm"},
      {"shifts", &Options::shifts, "auto", all,
       "How shifts are chosen, or a list such as -1,-2+3i,-2-3i, which is used in turn. In discrete time "
       "they lie inside the unit circle.",
       "auto projection residual-projection residual-min hamiltonian penzl wachspress"},
      {"reuse-shifts", &Options::reuse_shifts, "true", all,
       "Use each factorisation for as many steps as pays. Off, a strategy runs as it was published."},
      {"shift-window", &Options::shift_window, "0", all,
       "On how many of the last steps a strategy projects; 0 takes 2 for projection, and 6 for the others."},
      {"max-steps", &Options::max_steps, "1000", all, "The most steps. A conjugate pair of shifts is two.",
       "", 1},
      {"max-rank", &Options::max_rank, "0", all, "The most columns of a factor; 0 sets no limit."},
      {"transpose", &Options::transpose, "false", symmetric,
       "Solve the dual equation: A and E are transposed, and B and C' change places."},
      {"feedback-only", &Options::feedback_only, "false", riccati,
       "Compute the feedback alone, in memory that does not grow with the steps."},
      {"compress", &Options::compress, "auto", all,
       "Drop the columns that the tolerance does not need. auto does so where it adds little time.",
       "auto always never"},
      {"threads", &Options::threads, "0", all, "The number of threads; 0 takes one for each core.", "", 0,
       1024},
      {"memory-limit", &Options::memory_limit, "0", all,
       "The memory for factors and factorisations, in GB; 0 takes three quarters of the machine's."},
      {"linear-solver", &Options::linear_solver, "auto", all,
       "The solver for the shifted matrices. auto takes a direct one, unless its factors would not fit or "
       "take far longer.",
       "auto banded multifrontal klu mumps iterative"},
      {"petsc-options", &Options::petsc_options, "", all,
       "PETSc options for the iterative solver, such as -ksp_type bcgs -pc_type ilu."},
  });
  return table;
}

}  // namespace lrme
