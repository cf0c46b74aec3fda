// The H2 norm, to which in discrete time the feedthrough adds a term.
#include "reduce/h2.hpp"

#include <cmath>

#include "runtime/error.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {

Result solve_h2(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const System system = system_of(inputs, model_settings(options, time_of(options)));
  if (!system.polynomial.empty()) fail(LRME_UNSUPPORTED, "the system is improper");
  const auto [value, run, rank] = h2_norm(system, solve_settings(options, system.time, monitor));
  const LinearSolver solver = system.pencil().linear_solver();
  Result result = result_of(run, judge_derived(run, options.tol, solver), options.tol, solver, rank);
  const double direct = frobenius_norm(system.D);
  const bool is_infinite = system.time == Time::continuous && direct > 0;
  if (is_infinite)
    result.message = "the norm is infinite, since the model has a feedthrough; " + result.message;
  result.add("norm", is_infinite ? infinity : std::hypot(value, direct));
  result.add("strictly_proper_norm", value);
  return result;
}

}  // namespace lrme
