#include "solve/limited/limited.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/krylov/search_space.hpp"
#include "pencil/single_frequency.hpp"
#include "runtime/error.hpp"
#include "solve/limited/routes.hpp"

namespace lrme {
namespace {

void require_in_range(double value, const char* name) {
  require(value == 0 || std::isinf(value) || (value > 1e-50 && value < 1e50), "the ", name, " ", value,
          " is too far from 1 for double precision; change the unit of time");
}

// A frequency as one of the open loop. The Cayley transform takes exp(i w) to i tan(w / 2), and the integral
// over the one to that over the other.
double on_axis(double w, const Problem& problem) {
  require_in_range(w, "frequency");
  if (!problem.is_discrete() || std::isinf(w)) return w;
  require(w < std::numbers::pi + 1e-4, "the frequency ", w,
          " is above pi, the highest there is in discrete time; give it in radians per step");
  return w >= std::numbers::pi ? infinity : std::tan(w / 2);
}

double single_on_axis(double frequency, const Problem& problem) {
  const double w = on_axis(frequency, problem);
  require(std::isfinite(w), "the frequency is ", frequency, " but should be ",
          problem.is_discrete() ? "below pi" : "finite");
  return w;
}

Vector edges_of(const Vector& band, const Problem& problem) {
  require(band.size() % 2 == 0, "the option band has ", band.size(),
          band.size() == 1 ? " number" : " numbers", " but should have two for each band, as in 10,1000");
  Vector edges;
  for (std::size_t i = 0; i < band.size(); i += 2) {
    edges.insert(edges.end(), {on_axis(band[i], problem), on_axis(band[i + 1], problem)});
    require(edges[i] < edges[i + 1], "the band from ", band[i], " to ", band[i + 1],
            " is empty: its first frequency should be below its second");
    if (i == 0) continue;
    require(band[i - 1] <= band[i], "the band from ", band[i], " to ", band[i + 1],
            " begins before the one before it has ended, at ", band[i - 1],
            "; give the bands in ascending order");
  }
  return edges;
}

// The modulus of the eigenvalue nearest to zero, roughly, from a few steps of the inverse iteration.
double slowest_rate(Pencil& pencil) {
  constexpr int steps = 6;
  const std::shared_ptr<ShiftedSolver> A = try_to_factorize(pencil, {1, 0});
  if (!A) return 0;
  Block x = random_block(pencil.layout(), 1, 7);
  double rate = 1;
  for (int step = 0; step < steps; ++step) {
    x = A->solve(pencil.apply_e(x * Matrix{{1 / norm(x)}}), Op::plain);
    if (step >= steps - 2)
      rate /= std::sqrt(norm(x));  // the growth of a complex pair swings from step to step
  }
  return std::isnormal(rate) ? rate : 0;
}

// Drops what rounding has blurred, and leaves at most n columns.
void trim(Factor& X) {
  constexpr Index test_vectors = 16;
  if (X.rank() == 0) return;
  const Block x = random_block(X.Z.layout(), test_vectors, 2);
  const double size = norm(inner(x, X.Z));
  compress(X, {join({x, x}), [](double left, double right) { return left * right; }},
           std::pow(epsilon * size, 2));
}

Solution solve_at_frequency(const Problem& problem, const GramianLimits& limits,
                            const SolveSettings& settings) {
  const Vector& given = limits.frequency;
  require(given.size() <= 2, "the option frequency has ", given.size(),
          " numbers but should be W or W,RADIUS");
  const double w = single_on_axis(given[0], problem);
  const double radius = given.size() == 2 ? given[1] : radius_for(problem, given[0]);
  require(given.size() == 1 || std::isnormal(radius), "the radius is ", radius,
          " but should be positive and finite");
  const auto refuse = [&] {
    fail(LRME_UNSTABLE, "the pencil (A, E) is not stable: it has an eigenvalue in the circle of radius ",
         radius, " that touches the frequency ", given[0]);
  };
  if (radius == 0) refuse();

  const PencilPtr pencil = single_frequency_pencil(problem.open_loop(), w, radius);
  const Problem doubled =
      linear_problem({pencil}, Time::continuous, to_single_frequency(*pencil, problem.F), problem.Q);
  Solution solution;
  try {
    solution = solve_problem(doubled, settings);
  } catch (const Error& error) {
    if (error.status() != LRME_UNSTABLE) throw;
    refuse();
  }
  solution.X = real_part(*solution.X, problem.layout());
  trim(*solution.X);
  return solution;
}

Solution solve_modified(const Problem& problem, const GramianLimits& limits, const SolveSettings& settings) {
  const Modified modified = modified_problem(problem, limits, settings);
  if (modified.failure) return {*modified.failure, Factor(problem.layout()), {}};
  return solve_problem(modified.problem, settings);
}

}  // namespace

Interval interval_of(const GramianLimits& limits, const Problem& problem) {
  require(limits.horizon > 0, "the horizon is 0, which leaves an empty interval; it should be positive");
  require_in_range(limits.horizon, "horizon");
  require(!problem.is_discrete() || limits.horizon == std::floor(limits.horizon), "the horizon is ",
          limits.horizon, " but should be a whole number of steps in discrete time");
  return {edges_of(limits.band, problem), limits.horizon, problem.time};
}

// For eigenvalues at the distance d from i w, the Gramian is a sum whose terms fall by (radius / (radius +
// d))^2. The smaller the radius, the better at w, so the terms that make up the order are to span eight
// digits. Each brings the columns of the input, and twice as many where w sets it apart from its conjugate.
double radius_for(const Problem& problem, double frequency, Index order) {
  const double w = single_on_axis(frequency, problem);
  const double d = std::max(w, slowest_rate(*problem.open_loop()));
  if (d == 0) return 0;
  const double columns = static_cast<double>(std::max<Index>(problem.constant.W.cols(), 1)) * (1 + w / d);
  const double terms = order > 0 ? std::max(static_cast<double>(order) / columns, 2.0) : 6;
  return d / (std::pow(1e4, 1 / terms) - 1);
}

Solution solve_limited(const Problem& problem, const GramianLimits& limits, const SolveSettings& settings) {
  if (!limits.frequency.empty()) return solve_at_frequency(problem, limits, settings);
  if (limits.preserve_stability) return solve_modified(problem, limits, settings);
  return LimitedGramian(problem, interval_of(limits, problem)).solve(settings);
}

// Eigenvalues at rounding level are raised to it, so that the range of F always holds the original input.
Modified modified_problem(const Problem& problem, const GramianLimits& limits,
                          const SolveSettings& settings) {
  SolveSettings first = settings.refining(settings.limits.tol);
  if (first.method != nullptr && first.method->route == Route::low_rank) first.method = nullptr;
  first.shifts = {.reuse = settings.shifts.reuse};
  LimitedGramian gramian(problem, interval_of(limits, problem));
  Run run = gramian.solve(first).run;
  const Problem& limited = gramian.equation();
  const Block U = orthonormalize(limited.F);
  const Matrix C = inner(U, limited.F);
  auto [roots, vectors] = symmetric_eigen(symmetric_part(times_t(C * limited.Q, C)));
  const double least = roots.empty() ? 0 : 64 * epsilon * std::abs(roots.front());
  for (double& root : roots) root = std::sqrt(std::max(std::abs(root), least));
  const Matrix J = scale_rows(t_times(vectors, inner(U, problem.constant.W)), reciprocals(roots));
  Modified modified{with_constant(problem, U * scale_columns(vectors, roots), Matrix::identity(U.cols())),
                    norm(J)};
  if (run.stop != Stop::reached) {
    run.accuracy = {1, 1};
    modified.failure = std::move(run);
  }
  return modified;
}

}  // namespace lrme
