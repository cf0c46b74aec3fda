// The Sylvester and the nonsymmetric Riccati equation, and the cross Gramian as the Sylvester equation of a
// pencil with itself.
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/two_sided/routes.hpp"
#include "tasks/repeated.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {
namespace {

ModelSettings settings_in_time(const Options& options, const char* equation) {
  if (options.discrete && !options.shifts.list.empty())
    fail(LRME_UNSUPPORTED, "the discrete ", equation, " takes no list of shifts");
  return model_settings(options, time_of(options));
}

Result solve_two_sided(const Inputs& inputs, const PairProblem& problem, const Options& options,
                       const Monitor& monitor) {
  auto [run, X, K] = solve_repeated(problem, solve_settings(options, Time::continuous, monitor));
  const Index rank = X ? X->rank() : 0;
  const LinearSolver solver = problem.pencils[problem.size(0) < problem.size(1) ? 1 : 0]->linear_solver();
  Result result = result_of(run, options.tol, solver, rank);
  if (X) {
    const Array Z = problem.models[0].lift(std::move(X->Z[0])).release();
    const Array Y = problem.models[1].lift(std::move(X->Z[1])).release();
    const Vector d(rank, problem.sign);
    result.add_rows("Z", Z);
    result.add_output("D", deferred_diagonal(d));
    result.add_rows("Y", Y);
    const bool is_ordered_alike = !inputs.has("F") || inputs.is_second_order() == inputs.is_second_order("2");
    result.add_operator("X", factored_operator(inputs.ranks(), Z, d, Y, is_ordered_alike));
  }
  if (problem.is_riccati) {
    const Matrix sign = problem.sign * Matrix::identity(problem.B[0].cols());
    result.add_rows("K", to_array(problem.models[0].pad(K[0] * sign)));
    result.add_rows("K2", to_array(problem.models[1].pad(K[1] * sign)));
  }
  add_closed_loop(result, run);
  return result;
}

}  // namespace

Result solve_sylv(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const PairProblem problem = pair_problem(inputs, settings_in_time(options, "Sylvester equation"), false);
  Result result = solve_two_sided(inputs, problem, options, monitor);
  if (options.sample_time != 0 && !options.discrete)
    result.message +=
        "; the sample time is left out, and only the option discrete gives the discrete equation";
  return result;
}

Result solve_nare(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return solve_two_sided(inputs, pair_problem(inputs, model_settings(options, Time::continuous), true),
                         options, monitor);
}

Result solve_cross(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const PairProblem problem = cross_problem(inputs, settings_in_time(options, "cross Gramian"));
  require_stable_model(problem, options.max_steps.value_or(default_max_steps));
  return solve_two_sided(inputs, problem, options, monitor);
}

}  // namespace lrme
