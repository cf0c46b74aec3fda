// Balancing of the filter's and the regulator's Riccati solutions for the cost |y|^2 + |u|^2, which exist for
// an unstable plant too. Jonckheere and Silverman, "A new set of invariants for linear systems" (1983).
#include <cmath>

#include "lowrank/products.hpp"
#include "reduce/balancing/truncation.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// The regulator has R = I + D'D and S = C'D, and the filter is the regulator of the transposed system.
Problem lqg_problem(const System& system, int side) {
  const Block& F = system.port(side);
  const Matrix D = side == observability ? system.D : system.D.t();
  Problem problem = gramian_problem(system, side);
  problem.is_riccati = true;
  problem.is_filter = side == controllability;
  problem.B = copy(system.port(1 - side));
  problem.R = Matrix::identity(D.cols()) + symmetric_part(t_times(D, D));
  problem.R_inverse = symmetric_part(inverse(problem.R));
  if (frobenius_norm(D) > 0) problem.S = F * D;
  add_constant(problem);
  return problem;
}

}  // namespace

Balancing lqg_balancing(const System& system, const SolveSettings& settings) {
  const bool discrete = system.time == Time::discrete;
  if (settings.method != nullptr && !settings.method->solves(discrete ? solves::dare : solves::care))
    fail(LRME_UNSUPPORTED, "the method ", settings.method->name,
         " does not solve the Riccati equations of lqg");
  const auto solver = [&system, settings](int side, double tol) {
    return solve_problem(lqg_problem(system, side), settings.refining(tol));
  };
  if (discrete) return {solved_gramians(solver)};
  // The normalised coprime factors have the Hankel values v / sqrt(1 + v^2), and are truncated with the
  // plant.
  return {solved_gramians(solver), [](double value) { return 2 * value / std::hypot(1.0, value); }};
}

}  // namespace lrme
