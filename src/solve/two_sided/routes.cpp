#include "solve/two_sided/routes.hpp"

#include <algorithm>

#include <cmath>
#include "dense/equations/solvers.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/stability.hpp"
#include "solve/verdict.hpp"
#include "system/inverse.hpp"

namespace lrme {
namespace {

// Two stable pencils have spectra apart, however slow their modes are. So have two that are stable once
// negated.
bool are_both_stable(const PairProblem& problem, Index max_steps) {
  if (problem.singular_e[0] || problem.singular_e[1]) return false;
  return std::ranges::all_of(problem.pencils, [&](const PencilPtr& pencil) {
    return is_definite(*pencil) ||
           check_stability(pencil, random_block(pencil->layout(), 1, 4), max_steps).stable;
  });
}

// The direct routes judge the spectra by norms. Where they refuse a Sylvester equation that has a solution,
// the iteration answers, unless it has failed already.
PairSolution solve_directly(const PairProblem& problem, const Plan& plan, Route route,
                            const SolveSettings& settings) {
  try {
    return route == Route::dense ? solve_densely(problem, settings) : solve_sparse_dense(problem, settings);
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR || problem.is_riccati ||
        !are_both_stable(problem, settings.limits.steps()))
      throw;
  }
  if (settings.method == nullptr && plan.first != Route::low_rank)
    return solve_in_low_rank(problem, {plan.facts, plan.limits}, settings);
  const Run run{
      .method = route == Route::dense ? "dense" : "sparse-dense", .accuracy = {1, 1}, .is_direct = true};
  return {run, FactorPair(problem.layouts()), {copy(problem.B[0]), copy(problem.B[1])}};
}

}  // namespace

PairSolution solve_problem(const PairProblem& problem, const SolveSettings& settings) {
  if (problem.singular_e[0] || problem.singular_e[1]) require_one_regular_e(problem);
  SolveSettings chosen = settings;
  if (problem.initial_K) {
    if (chosen.method == nullptr) chosen.method = &method_from_feedback(solves::nare);
    require(chosen.method->has(ability::initial_feedback), "the method ", chosen.method->name,
            " takes no start; K0 and K20 need newton or newton-galerkin");
  }
  const Plan plan = plan_for({RouteFacts::Shape::two_sided,
                              {problem.size(0), problem.size(1)},
                              problem.constant[0].cols(),
                              problem.is_riccati,
                              problem.layouts()[0].communicator.size(),
                              problem.models[0].is_full && problem.models[1].is_full},
                             chosen);
  auto solution = take_routes<PairSolution>(plan, [&](Route route) {
    return route == Route::low_rank ? solve_in_low_rank(problem, plan, chosen)
                                    : solve_directly(problem, plan, route, chosen);
  });
  if (solution.run.closed_loop == ClosedLoop::wrong && !problem.initial_K)
    refuse_wrong_solution(solution.run);
  return solution;
}

void require_stable_model(const PairProblem& problem, Index max_steps) {
  const PhaseScope phase(Phase::verify);
  const Realization& model = problem.models[0];
  const PencilPtr& pencil = problem.pencils[0];
  const bool discrete = pencil->traits().time == Time::discrete;
  const Index n = problem.size(0);
  if (is_definite(*pencil) || (!discrete && model.proves_stable && model.proves_stable())) return;
  if (n <= budget::small_size) {
    const auto [A, E] = to_dense(*model.pencil);
    (discrete ? dense_stein : dense_lyapunov)(A, E, Matrix(n, n), nullptr);
    return;
  }
  require_stable(pencil, probe_for_modes(pencil, max_steps), [] { return false; });
}

void require_one_regular_e(const PairProblem& problem) {
  if (problem.pencils[0]->traits().identity_e || problem.pencils[1]->traits().identity_e) return;
  const auto is_singular = [&](int side) {
    return problem.singular_e[side] || has_singular_e(*problem.pencils[side]);
  };
  if (is_singular(0) && is_singular(1)) refuse_overlap(problem, {{infinity, infinity}, true});
}

void refuse_overlap(const PairProblem& problem, const Overlap& overlap) {
  const Complex first = problem.sign * problem.users_eigenvalues[0](overlap.values[0]);
  const Complex second = problem.sign * problem.users_eigenvalues[1](overlap.values[1]);
  if (problem.time == Time::continuous) refuse_overlap({{first, second}, overlap.exact});
  if (std::isinf(std::abs(first)) || std::isinf(std::abs(second)))
    fail(LRME_SINGULAR, "the spectra overlap: ", std::isinf(std::abs(first)) ? "E and A2" : "A and E2",
         " are both singular");
  fail(LRME_SINGULAR, "the spectra overlap: the eigenvalue ", first, " of (A, E) and the eigenvalue ", second,
       " of (A2, E2) have the product 1, ",
       overlap.exact ? "to working precision"
                     : text("but for ", std::abs(first * second - 1.0), ", and no shifts separate them"));
}

}  // namespace lrme
