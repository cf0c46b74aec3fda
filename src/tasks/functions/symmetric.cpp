// The four equations with a symmetric solution.
#include "tasks/functions/symmetric.hpp"

#include <algorithm>

#include "lowrank/products.hpp"
#include "tasks/bilinear.hpp"
#include "tasks/filter_gain.hpp"
#include "tasks/functions/full_weight.hpp"
#include "tasks/functions/robust.hpp"
#include "tasks/repeated.hpp"
#include "tasks/settings.hpp"

namespace lrme {

Result symmetric_result(const Problem& problem, Solution solution, const Options& options) {
  auto& [run, X, K, XB] = solution;
  Result result = result_of(run, options.tol, problem.pencil->linear_solver(), X ? X->rank() : 0);
  add_filter_gain(result, problem, solution);
  if (X) {
    X->Z = problem.model.lift(std::move(X->Z));
    result.add_factor("", std::move(*X));
  }
  if (problem.input_directions) K = K * problem.input_directions->t();
  if (problem.is_riccati)
    result.add_rows("K", to_array(problem.model.pad(std::move(K)), Op::transposed), Op::transposed);
  add_closed_loop(result, run);
  return result;
}

namespace {

Result solve_gramian(Inputs& inputs, const Options& options, const Monitor& monitor, Time time) {
  if (auto result = gramian_of_full_weight(inputs, options, monitor, time)) return std::move(*result);
  if (options.bilinear) return solve_bilinear_gramian(inputs, options, monitor, time);
  const Problem problem = gramian_problem(inputs, model_settings(options, time));
  const SolveSettings settings = solve_settings(options, time, monitor);
  return symmetric_result(problem, solve_linear_problem(problem, settings, options), options);
}

bool has_feedthrough(const Inputs& inputs) {
  if (!inputs.has("D") || inputs.is_second_order()) return false;
  return inputs.ranks().any(
      std::ranges::any_of(inputs.get("D").to_csr()->values, [](double value) { return value != 0; }));
}

Result solve_regulator(Inputs& inputs, const Options& options, const Monitor& monitor, Time time) {
  const Problem problem = riccati_problem(inputs, model_settings(options, time));
  const SolveSettings settings = solve_settings(options, time, monitor);
  Result result =
      symmetric_result(problem, solve_repeated(problem, settings, initial_guess(inputs, problem)), options);
  note_disturbance(result, inputs, options);
  return result;
}

Result solve_riccati(Inputs& inputs, const Options& options, const Monitor& monitor, Time time) {
  std::optional<Result> swept = feedback_of_full_weight(inputs, options, monitor, time);
  Result result = swept                                ? std::move(*swept)
                  : options.gamma || options.min_gamma ? solve_h_infinity(inputs, options, monitor)
                                                       : solve_regulator(inputs, options, monitor, time);
  if (!options.with_feedthrough && has_feedthrough(inputs))
    result.message += "; D is not zero but is left out, and the option with-feedthrough weighs it";
  return result;
}

}  // namespace

Result solve_lyap(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return with_eigenpairs(solve_gramian(inputs, options, monitor, Time::continuous), options);
}

Result solve_stein(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return with_eigenpairs(solve_gramian(inputs, options, monitor, Time::discrete), options);
}

Result solve_care(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return solve_riccati(inputs, options, monitor, Time::continuous);
}

Result solve_dare(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return solve_riccati(inputs, options, monitor, Time::discrete);
}

}  // namespace lrme
