// Balancing of the Riccati solutions of a system and of its transpose, for a quadratic cost of u and y. For
// LQG control see Jonckheere and Silverman, "A new set of invariants for linear systems" (1983), and for the
// other two Gugercin and Antoulas, "A survey of model reduction by balanced truncation and some new results"
// (2004).
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "reduce/balancing/balancing.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// The cost q y'y + 2 n y'u + r u'u of the system with B scales[0] and scales[1]'C in place of B and C.
struct Cost {
  double q, n, r;
  Both<Matrix> scales;
};

Both<Matrix> unscaled(const System& system) {
  return {Matrix::identity(system.B.cols()), Matrix::identity(system.C.cols())};
}

// With y = C x + D u it has R = r I + q D'D + n (D + D') and S = C'(q D + n I).
Problem riccati_side(const System& system, int side, const Cost& cost) {
  const Matrix D =
      t_times(cost.scales[side], side == observability ? system.D : system.D.t()) * cost.scales[1 - side];
  Problem problem =
      linear_problem(side == controllability ? system.model : transposed(system.model), system.time,
                     system.port(side) * cost.scales[side], cost.q * Matrix::identity(D.rows()));
  problem.is_riccati = true;
  problem.is_filter = side == controllability;
  problem.B = system.port(1 - side) * cost.scales[1 - side];
  problem.R = cost.r * Matrix::identity(D.cols()) + cost.q * symmetric_part(t_times(D, D));
  Matrix cross = cost.q * D;
  if (cost.n != 0) {
    problem.R += 2 * cost.n * symmetric_part(D);
    cross += cost.n * Matrix::identity(D.cols());
  }
  problem.R_inverse = symmetric_part(inverse(problem.R));
  if (frobenius_norm(cross) > 0) problem.S = problem.F * cross;
  add_constant(problem);
  return problem;
}

GramiansPtr riccati_gramians(const System& system, const Cost& cost, const char* name,
                             const SolveSettings& settings) {
  if (settings.method != nullptr &&
      !settings.method->solves(system.time == Time::discrete ? solves::dare : solves::care))
    fail(LRME_UNSUPPORTED, "the method ", settings.method->name, " does not solve the Riccati equations of ",
         name);
  return solved_gramians([&system, cost, settings](int side, double tol) {
    return solve_problem(riccati_side(system, side, cost), settings.refining(tol));
  });
}

}  // namespace

// The weights become the units of the inputs and outputs, so that the two equations stay dual.
Balancing lqg_balancing(const System& system, const Matrix& Q, const Matrix& R,
                        const SolveSettings& settings) {
  Cost cost{1, 0, 1, unscaled(system)};
  if (!R.empty()) {
    const std::optional<Matrix> L = cholesky(R);
    require(L.has_value(), "R should be positive definite for lqg");
    cost.scales[controllability] = inverse(*L).t();
  }
  if (!Q.empty()) {
    const SignedFactor root = signed_factor(Q);
    require(root.F.cols() > 0 && are_positive(root.signs),
            "Q should be positive semidefinite and not zero for lqg");
    cost.scales[observability] = root.F;
  }
  Balancing balancing{.gramians = riccati_gramians(system, cost, "lqg", settings),
                      .bound_name = "coprime_bound"};
  // The normalised coprime factors have the Hankel values v / sqrt(1 + v^2), and are truncated with the
  // plant.
  if (system.time == Time::continuous)
    balancing.error_of = [](double value) { return 2 * value / std::hypot(1.0, value); };
  return balancing;
}

Balancing bounded_real_balancing(const System& system, double gamma, const SolveSettings& settings) {
  return {riccati_gramians(system, {1, 0, -gamma * gamma, unscaled(system)}, "bounded-real", settings),
          [](double value) { return 2 * value; }, true, true};
}

// Its bound is one on |inv(D' + H) - inv(D' + Hr)|.
Balancing positive_real_balancing(const System& system, const SolveSettings& settings) {
  const double factor = norm(inverse(symmetric_part(system.D)));
  return {riccati_gramians(system, {0, -1, 0, unscaled(system)}, "positive-real", settings),
          [factor](double value) { return factor * value; }, false, true, "inverse_bound"};
}

}  // namespace lrme
