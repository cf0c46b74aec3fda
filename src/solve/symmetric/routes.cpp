#include "solve/symmetric/routes.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// An iteration starts from X = 0. With a singular R that has a feedback only if the cost is semidefinite.
bool can_start_from_zero(const Problem& problem) {
  if (!problem.is_riccati || !problem.is_discrete() || reciprocal_condition(problem.R) > epsilon) return true;
  const Matrix unseen = Matrix::identity(problem.R.rows()) - problem.R_inverse * problem.R;
  return are_positive(problem.constant.signs) && are_positive(signed_factor(problem.R).signs) &&
         (problem.S.cols() == 0 || norm(problem.S * unseen) <= 1e-12 * norm(problem.S));
}

}  // namespace

RouteFacts facts_of(const Problem& problem) {
  const Layout& layout = problem.layout();
  return {RouteFacts::Shape::symmetric,
          {layout.global, layout.global},
          problem.constant.W.cols(),
          problem.is_riccati,
          layout.communicator.size()};
}

Equations kind_of(const Problem& problem) {
  if (problem.is_riccati) return problem.is_discrete() ? solves::dare : solves::care;
  return problem.is_discrete() ? solves::stein : solves::lyap;
}

Solution solve_problem(const Problem& problem, const SolveSettings& settings, const Guess& guess) {
  const Plan plan = plan_for(facts_of(problem), settings);
  if (plan.first == Route::low_rank && !can_start_from_zero(problem)) {
    require(settings.method == nullptr && problem.layout().global <= budget::moderate_size,
            "R is singular and the weights together are indefinite, which only the method dense can solve");
    return solve_densely(problem, settings);
  }
  return take_routes<Solution>(plan, [&](Route route) {
    return route == Route::dense ? solve_densely(problem, settings)
                                 : solve_in_low_rank(problem, plan, settings, guess);
  });
}

}  // namespace lrme
