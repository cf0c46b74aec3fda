#include "solve/symmetric/routes.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/lanczos/equation.hpp"
#include "solve/lanczos/widening.hpp"
#include "solve/stability.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// An iteration starts from X = 0. With a singular R that has a feedback only if the cost is semidefinite.
bool can_start_from_zero(const Problem& problem) {
  if (!problem.is_riccati || !problem.is_discrete() || reciprocal_condition(problem.R) > epsilon) return true;
  const Matrix unseen = Matrix::identity(problem.R.rows()) - problem.R_inverse * problem.R;
  return are_positive(problem.constant.signs) && are_positive(signed_factor(problem.R).signs) &&
         (problem.S.cols() == 0 || norm(problem.S * unseen) <= 1e-12 * norm(problem.S));
}

// A verified or an interrupted solution of the low-rank route, if it gives one.
std::optional<Solution> try_low_rank(const Problem& problem, const Plan& plan, const SolveSettings& settings,
                                     const Guess& start) {
  try {
    Solution solution = solve_in_low_rank(problem, plan, settings, start);
    if (solution.run.stop == Stop::interrupted || is_verified_answer(solution.run, settings.limits.tol))
      return solution;
  } catch (const Error& error) {
    // On several ranks a failure may be this rank's alone.
    const bool is_local = error.status() > LRME_UNSUPPORTED && problem.layout().communicator.size() > 1;
    if (is_local || error.status() == LRME_CALLBACK_FAILED) throw;
  }
  return std::nullopt;
}

// A solution of the low-rank route that is evidence against a dense refusal or failure. There is no start
// where that route has been taken to its end already.
std::optional<Solution> appeal(const Problem& problem, const SolveSettings& settings, const Guess* start) {
  if (start == nullptr || !can_start_from_zero(problem)) return std::nullopt;
  return try_low_rank(problem, {facts_of(problem), settings.limits}, settings, *start);
}

// An initial feedback that is far from the solution's own and leaves a mode unstable is the user's mistake.
bool is_mistaken(const Problem& problem, const Block& K0, const Solution& solution) {
  if (K0.cols() == 0 || solution.run.stop == Stop::interrupted) return false;
  Block difference = copy(K0);
  add(difference, -1, solution.K);
  return norm(difference) > norm(solution.K) / 2 &&
         !probe_for_modes(problem.closed_loop(K0), budget::probe_steps(solution.run.steps)).empty();
}

// A named method starts from the guess. Auto keeps one that saves no steps for when it fails without.
Solution solve_with_guess(const Problem& problem, const Plan& plan, const SolveSettings& settings,
                          const Guess& guess) {
  if (settings.method == nullptr &&
      (guess.K.cols() > 0 || (guess.X.W.cols() > 0 && !saves_steps(problem, guess.X, settings.limits.tol)))) {
    std::optional<Solution> solution = try_low_rank(problem, plan, settings, {});
    if (solution && !is_mistaken(problem, guess.K, *solution)) return std::move(*solution);
  }
  return solve_in_low_rank(problem, plan, settings, guess);
}

// A stable plant has a Gramian, and with definite weights a stabilising solution.
bool is_known_solvable(const Problem& problem, const SolveSettings& settings) {
  if (problem.is_riccati)
    return problem.has_definite_weights() && problem.S.cols() == 0 && problem.is_proven_stable();
  return problem.is_proven_stable() ||
         check_stability(problem.open_loop(), random_block(problem.layout(), 1, 4), settings.limits.steps())
             .stable;
}

Solution dense_or_appealed(const Problem& problem, const SolveSettings& settings, const Guess* start) {
  const double tol = settings.limits.tol;
  Solution dense;
  try {
    dense = solve_densely(problem, settings);
  } catch (const Error& error) {
    const lrme_status status = error.status();
    if (status != LRME_UNSTABLE && status != LRME_NOT_STABILIZABLE && status != LRME_NO_SOLUTION) throw;
    const bool is_solvable = is_known_solvable(problem, settings);
    if (settings.method == nullptr && (is_solvable || problem.is_riccati)) {
      if (std::optional<Solution> solution = appeal(problem, settings, start)) return std::move(*solution);
    }
    if (!is_solvable) throw;
    const Run run{.method = "dense",
                  .accuracy = {1, 1},
                  .closed_loop = problem.is_riccati ? ClosedLoop::unverified : ClosedLoop::none,
                  .is_direct = true};
    return {run, Factor(problem.layout()), zeros(problem.layout(), problem.B.cols())};
  }
  if (settings.method != nullptr ||
      (!has_failed(dense.run, tol) && dense.run.accuracy.error <= budget::wanted_error(tol)))
    return dense;
  std::optional<Solution> other = appeal(problem, settings, start);
  const bool is_better = other && (other->run.stop == Stop::interrupted || has_failed(dense.run, tol) ||
                                   other->run.accuracy.error < dense.run.accuracy.error);
  return std::move(is_better ? *other : dense);
}

}  // namespace

Solution solve_densely_with_appeal(const Problem& problem, const SolveSettings& settings) {
  const Guess none;
  return dense_or_appealed(problem, settings, &none);
}

RouteFacts facts_of(const Problem& problem) {
  const Layout& layout = problem.layout();
  return {RouteFacts::Shape::symmetric, {layout.global, layout.global}, problem.constant.W.cols(),
          problem.is_riccati,           layout.communicator.size(),     problem.model.is_full};
}

Equations kind_of(const Problem& problem) {
  if (problem.is_riccati) return problem.is_discrete() ? solves::dare : solves::care;
  return problem.is_discrete() ? solves::stein : solves::lyap;
}

Solution solve_problem(const Problem& problem, const SolveSettings& settings, const Guess& guess) {
  if (takes_lanczos(settings)) return solve_by_lanczos(problem, settings);
  const Plan plan = plan_for(facts_of(problem), settings);
  if (plan.first == Route::low_rank && !can_start_from_zero(problem)) {
    require(settings.method == nullptr && problem.layout().global <= budget::moderate_size,
            "R is singular and the weights together are indefinite, which only the method dense can solve");
    return solve_densely(problem, settings);
  }
  const Guess* start = &guess;
  return take_routes<Solution>(plan, [&](Route route) {
    if (route == Route::dense) return dense_or_appealed(problem, settings, start);
    Solution solution = solve_with_guess(problem, plan, settings, guess);
    // An appeal has room for more columns, and would otherwise repeat this run.
    if (solution.run.stop != Stop::column_limit) start = nullptr;
    return solution;
  });
}

}  // namespace lrme
