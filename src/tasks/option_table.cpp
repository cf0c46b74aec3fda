#include <array>

#include "reduce/techniques/table.hpp"
#include "runtime/error.hpp"
#include "shifts/registry.hpp"
#include "solve/settings.hpp"
#include "tasks/options.hpp"

namespace lrme {

std::span<const OptionInfo> option_table() {
  constexpr const char* equations = "lyap care stein dare dre sylv nare cross";
  constexpr const char* all = "lyap care stein dare sylv nare cross reduce hsv h2 hinf";  // that iterate
  static const std::string stepping = text(all, " dre");  // with shifts of its own choice
  static const std::string converging = text(stepping, " poles simulate");
  static const std::string with_columns = text(stepping, " simulate");
  constexpr const char* solving =
      "lyap care stein dare dre sylv nare cross reduce hsv h2 hinf poles response simulate";
  constexpr const char* symmetric = "lyap care stein dare dre";
  constexpr const char* riccati = "care dare dre nare";
  constexpr const char* gramians = "lyap stein reduce hsv";
  static const std::string methods = method_names(~Equations{0});
  static const std::string strategies = strategy_names();
  static const std::string techniques = technique_names();
  static const std::string max_steps = text(default_max_steps);
  static const std::string ritz_large = text(tuning::large_ritz_values);
  static const std::string ritz_small = text(tuning::small_ritz_values);
  static const std::array table = std::to_array<OptionInfo>({
      {"tol", &Options::tol, "1e-10", converging.c_str(),
       "The bound on the residual, relative to the constant term, in the 2-norm.", "", 1e-300, 1},
      {"method", &Options::method, "auto", stepping.c_str(),
       "The method. auto takes a dense one where low rank does not pay, and another where the first stalls.",
       methods.c_str()},
      {"shifts", &Options::shifts, "auto", all,
       "How shifts are chosen, or a list such as -1,-2+3i,-2-3i, which is used in turn. In discrete time "
       "they lie inside the unit circle.",
       strategies.c_str()},
      {"reuse-shifts", &Options::reuse_shifts, "true", stepping.c_str(),
       "Use each factorisation for as many steps as pays. Off, a strategy follows its paper."},
      {"shift-window", &Options::shift_window, "0", all,
       "On how many of the last steps a strategy projects; 0 leaves it to the strategy."},
      {"shift-count", &Options::shift_count, "0", all,
       "The shifts in a cycle of penzl or wachspress, or from one projection; 0 leaves it to the strategy.",
       "", 0, 1000},
      {"ritz-large", &Options::ritz_large, ritz_large.c_str(), all,
       "The Ritz values of inv(E) A that penzl, wachspress and single compute.", "", 0, 1000},
      {"ritz-small", &Options::ritz_small, ritz_small.c_str(), all, "The same for its inverse.", "", 0, 1000},
      {"max-steps", &Options::max_steps, max_steps.c_str(), converging.c_str(),
       "The most steps. A conjugate pair of shifts is two. A delay in a discrete model raises the default.",
       "", 1},
      {"max-rank", &Options::max_rank, "0", with_columns.c_str(),
       "The most columns of a factor; 0 sets no limit."},
      {"transpose", &Options::transpose, "false", symmetric,
       "Solve the dual equation: A and E are transposed, and B and C' change places."},
      {"with-feedthrough", &Options::with_feedthrough, "false", "care dare dre",
       "Weigh the output y = C x + D u with Q, and not C x alone. With transpose, the process noise also "
       "reaches the output through D."},
      {"allow-unstable", &Options::allow_unstable, "false", "lyap stein",
       "Also solve the equation of an unstable pencil. Its solution is indefinite, and no Gramian."},
      {"min-gamma", &Options::min_gamma, "false", "care",
       "Find the least gamma for which there is an H-infinity feedback, to 1%, and solve for that."},
      {"bilinear", &Options::bilinear, "false", "lyap stein reduce",
       "The model has the terms Nk x uk, and its Gramian the terms Nk X Nk', for the matrices N1, N2, ..."},
      {"feedback-only", &Options::feedback_only, "false", riccati,
       "Compute the feedback alone, in memory that does not grow with the steps."},
      {"warm-start", &Options::warm_start, "false", "lyap care stein dare sylv nare cross reduce hsv h2",
       "Keep what helps the next solve of this equation: a basis, shifts and factorisations."},
      {"eigenpairs", &Options::eigenpairs, "0", "lyap stein",
       "Also give this many leading eigenvalues of X, and their eigenvectors."},
      {"compress", &Options::compress, "auto", equations,
       "Drop the columns that the tolerance does not need. auto does so where it adds little time.",
       "auto always never"},
      {"threads", &Options::threads, "0", solving, "The number of threads; 0 takes one for each core.", "", 0,
       1024},
      {"memory-limit", &Options::memory_limit, "0", solving,
       "The memory for factors and factorisations, in GB; 0 takes three quarters of the machine's."},
      {"linear-solver", &Options::linear_solver, "auto", solving,
       "The solver for the shifted matrices. auto takes a direct one, unless its factors would not fit or "
       "take far longer. petsc is the KSP that petsc-options describes.",
       "auto banded multifrontal klu mumps iterative petsc"},
      {"petsc-options", &Options::petsc_options, "", solving,
       "PETSc options, such as -ksp_view, -log_view or -ksp_type bcgs -pc_type ilu."},
      {"discrete", &Options::discrete, "false", "sylv cross reduce hsv h2 hinf poles response simulate",
       "The model is in discrete time: E x(k+1) = A x(k) + B u(k). sylv then solves A X A2 - E X E2 + F G' = "
       "0."},
      {"order", &Options::order, "0", "reduce",
       "The order of the reduced model, with the unstable modes that it keeps; 0 leaves it to the option "
       "error."},
      {"error", &Options::error, "0", "reduce",
       "Take the lowest order whose error bound is at most this. It is absolute, not relative."},
      {"technique", &Options::technique, "balanced", "reduce",
       "The kind of reduction, which decides what the reduced model keeps.", techniques.c_str()},
      {"match-dc", &Options::match_dc, "false", "reduce",
       "Match the steady state exactly, by singular perturbation. The error bound is the same, and D "
       "changes."},
      {"gamma", &Options::gamma, "none", "care reduce",
       "For care, the bound on the gain from the disturbance B1 to the cost, which asks for the H-infinity "
       "feedback. For reduce, the bound on the gain that the model has, and that the technique bounded-real "
       "keeps; none takes 1.",
       "", 1e-150, 1e150},
      {"hankel-tol", &Options::hankel_tol, "0", "reduce hsv",
       "Stop when the Hankel values that stay change by less than this, relative to the largest, and not by "
       "the residuals; 0 stops by the residuals.",
       "", 0, 1},
      {"variant", &Options::variant, "auto", "reduce",
       "The form to which a second-order model is reduced. The four that keep M, D and K balance its "
       "positions (p) or velocities (v) with those of its adjoint. auto is pp with the option order, and "
       "first-order with error, lqg or preserve-stability.",
       "auto first-order pp pv vp vv"},
      {"lqg", &Options::lqg, "false", "reduce",
       "Balance the two Riccati solutions of LQG control, which an unstable model has too."},
      {"bases", &Options::bases, "false", "reduce", "Also return the bases TL and TR of the projection."},
      {"gramians", &Options::gramians, "false", "h2",
       "Also return the Gramians of controllability and observability, as the operators Xc and Xo and their "
       "factors Zc and Zo."},
      {"count", &Options::count, "10", "poles", "The number of poles. A conjugate pair is two.", "", 1},
      {"target", &Options::target, "0", "poles", "Take the poles nearest to this number, such as -1 or 50i."},
      {"rightmost", &Options::rightmost, "false", "poles",
       "Take the poles with the largest real parts instead, or in discrete time those of largest modulus."},
      {"frequencies", &Options::frequencies, "", "response reduce",
       "The angular frequencies, such as 0,1,10; FROM:TO:COUNT spaces them logarithmically. In discrete time "
       "they are angles, up to pi. For reduce they are those of compare, and turn it on.",
       "", -infinity},
      {"times", &Options::times, "", "dre simulate",
       "The times, such as 0,1,10; FROM:TO:COUNT spaces them logarithmically, and evenly from 0. For dre "
       "they are times to go."},
      {"input", &Options::input, "auto", "simulate",
       "A unit step or impulse in each input in turn. auto takes the inputs u, or else no input with an "
       "initial state X0, or else the step.",
       "auto step impulse"},
      {"interpolation", &Options::interpolation, "linear", "simulate",
       "Whether the inputs u are linear between the times, or held from each to the next.", "linear held"},
      {"step-tol", &Options::step_tol, "1e-4", "dre",
       "With data that varies in time, the bound on the error of the time steps, relative to the solution.",
       "", 1e-12, 1},
      {"compare", &Options::compare, "false", "reduce",
       "Also sample the frequency responses of the full and the reduced model, and their difference."},
      {"band", &Options::band, "none", gramians,
       "Limit the Gramians to the angular frequencies from W1 to W2, given as W1,W2, or to several such "
       "bands. The last may end at inf."},
      {"horizon", &Options::horizon, "inf", gramians,
       "Limit the Gramians to the times from 0 to this one, or to this many steps."},
      {"frequency", &Options::frequency, "none", gramians,
       "Concentrate the Gramians at the one angular frequency W, given as W or as W,RADIUS. A smaller radius "
       "concentrates them more."},
      {"preserve-stability", &Options::preserve_stability, "false", gramians,
       "With band or horizon, take the modified Gramians, whose truncation is stable and has an error "
       "bound."},
  });
  return table;
}

}  // namespace lrme
