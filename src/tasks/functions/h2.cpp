// The H2 norm, to which in discrete time the feedthrough adds a term.
#include "reduce/h2.hpp"

#include <cmath>

#include "reduce/split/split.hpp"
#include "runtime/error.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {

Result solve_h2(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const System system = system_of(inputs, model_settings(options, time_of(options)));
  auto [value, run, rank, hidden_modes, gramians] =
      h2_norm(system, solve_settings(options, system.time, monitor), options.gramians);
  const LinearSolver solver = system.pencil().linear_solver();
  Result result = result_of(run, judge_derived(run, options.tol, solver), options.tol, solver, rank);
  const double direct = frobenius_norm(system.D);
  const bool is_improper = !system.polynomial.empty();
  const bool is_infinite = is_improper || (system.time == Time::continuous && direct > 0);
  if (hidden_modes > 0) result.message = text(hidden_modes_remark(hidden_modes), "; ", result.message);
  if (is_infinite)
    result.message = text("the norm is infinite, since the model ",
                          is_improper ? "is improper" : "has a feedthrough", "; ", result.message);
  result.add("norm", is_infinite ? infinity : std::hypot(value, direct));
  result.add("strictly_proper_norm", value);
  if (options.gramians) {
    result.add_factor("c", std::move(gramians[controllability]));
    result.add_factor("o", std::move(gramians[observability]));
  }
  return result;
}

}  // namespace lrme
