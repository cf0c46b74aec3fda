// Runs factored ADI, answers whatever stops it, and verifies what it leaves.
#include <algorithm>

#include "equations/pair_residual.hpp"
#include "methods/adi/factored_adi.hpp"
#include "runtime/ledger.hpp"
#include "solve/budget.hpp"
#include "solve/pair_routes.hpp"
#include "solve/stability.hpp"

namespace lrme {
namespace {

// The real part of the rightmost eigenvalue if it is known to be positive, and otherwise 0 for a stable
// pencil.
std::optional<double> instability(const PencilPtr& pencil, Index steps) {
  const StabilityCheck check = check_stability(pencil, random_block(pencil->layout(), 1, 3), 200 + 2 * steps);
  if (!check.modes.empty())
    return check.modes.front().on_axis ? std::nullopt : std::optional(check.modes.front().value.real());
  return check.stable ? std::optional(0.0) : std::nullopt;
}

// Where both closed loops are unstable, another solution lies further left.
ClosedLoop check_closed_loops(const PairProblem& problem, const Both<Block>& K, Index steps) {
  const PhaseScope phase(Phase::verify);
  const std::optional<double> first = instability(problem.closed_loop(0, K[0]), steps);
  const std::optional<double> second = instability(problem.closed_loop(1, K[1]), steps);
  if (first == 0 && second == 0) return ClosedLoop::verified;
  return first > 0 && second > 0 ? ClosedLoop::wrong : ClosedLoop::unverified;
}

double compression_cost(const PairProblem& problem, Index rank) {
  const auto n = static_cast<double>(problem.size(0) + problem.size(1));
  const auto k = static_cast<double>(rank);
  return nominal_seconds(1.5 * n * k * k + 60 * k * k * k, 48 * n * k);
}

Index column_limit(const PairProblem& problem, const Options& options) {
  const Index useful =
      2 * std::min(problem.size(0), problem.size(1)) + 4 * (problem.F[0].cols() + problem.B[0].cols());
  return most_columns(options, problem.size(0) + problem.size(1), useful);
}

// Compresses factors that have reached their limit, and says whether that leaves room to go on.
bool make_room(const PairProblem& problem, const Options& options, const FactoredAdi& adi, FactorPair& X,
               double tolerance) {
  const Index before = X.rank();
  if (options.compress != "never") shrink(problem, X, {adi.K(0), adi.K(1)}, tolerance);
  limit_rank(X);
  return has_made_room(before, X.rank());
}

}  // namespace

Stop run_adi(const PairProblem& problem, const Options& options, FactoredAdi& adi, PairIterate& X,
             StoppingCriterion& progress, double target, bool direct_is_next) {
  constexpr int most_alarms = 8;
  double tolerance = options.tol / 10;
  for (int alarms = 0;;) {
    const Stop stop = progress.run(adi, target, column_limit(problem, options));
    if (stop == Stop::growing && ++alarms < most_alarms) continue;
    std::optional<FactorPair>& factors = X.factors();
    if (stop != Stop::column_limit || !factors || direct_is_next) return stop;
    tolerance /= 2;
    const bool room = make_room(problem, options, adi, *factors, tolerance);
    progress.rebase(adi);
    if (!room) return stop;
  }
}

PairSolution conclude(const PairProblem& problem, const Options& options, const Run& run, PairIterate X,
                      const Both<View>& W) {
  PairSolution solution{run};
  solution.K = feedbacks(problem, X);
  if (std::optional<FactorPair>& factors = X.factors()) {
    if (run.stop == Stop::reached && factors->rank() > 0 &&
        compression_pays(options, compression_cost(problem, factors->rank()))) {
      const double unused = unused_tolerance(options, product_norm(W[0], W[1]) / problem.constant_norm);
      shrink(problem, *factors, {solution.K[0], solution.K[1]}, unused);
    }
    limit_rank(*factors);
    solution.K = problem.feedbacks(*factors);
    solution.run.accuracy = measure(problem, *factors, solution.K, options.tol);
    solution.X = std::move(factors);
  } else {
    solution.run.accuracy = measure(problem, X, solution.K, W);
  }
  if (problem.is_riccati && run.stop == Stop::reached)
    solution.closed_loop = check_closed_loops(problem, solution.K, run.steps);
  return solution;
}

PairSolution solve_by_adi(const PairProblem& problem, const Options& options, const Monitor& monitor,
                          bool direct_is_next) {
  PairIterate X = empty_iterate(problem, options);
  std::optional<FactorPair>& factors = X.factors();
  const auto side = [&](int i) {
    return FactoredAdi::Side{problem.pencils[i], problem.constant[i], problem.B[i]};
  };
  FactoredAdi adi({side(0), side(1)}, problem.shared, make_pair_strategy(options), X);
  StoppingCriterion progress(problem.constant_norm > 0 ? problem.constant_norm : 1, options.max_steps,
                             monitor);

  const Stop stop = run_adi(problem, options, adi, X, progress, target_residual(options), direct_is_next);
  const bool failed = stop != Stop::reached && stop != Stop::interrupted;
  if (failed && factors) factors->truncate(progress.best_columns());
  const Run run{problem.is_riccati ? "radi" : "adi", stop, progress.steps(), progress.history()};
  PairSolution solution = conclude(problem, options, run, std::move(X), {adi.W(0), adi.W(1)});
  const bool limited =
      (stop == Stop::step_limit && options.is_given("max-steps")) || stop == Stop::column_limit;
  if (failed && !limited) solution.overlap = find_overlap(problem.pencils, {adi.W(0), adi.W(1)});
  return solution;
}

}  // namespace lrme
