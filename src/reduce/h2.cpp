// The H2 norm |C Zc|_F, to which in discrete time the feedthrough adds a term.
#include <algorithm>
#include <cmath>
#include <utility>

#include "lowrank/products.hpp"
#include "reduce/gramians.hpp"
#include "reduce/tasks.hpp"

namespace lrme {

// Where little of the input reaches the output, the norm needs more than a small residual. So the Gramians
// are refined until it settles, and the one of observability steers the shifts to the modes that count.
Result solve_h2(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const System system = system_of(inputs, options);
  const GramiansPtr gramians = lyapunov_gramians(gramian_problems(system), options, monitor);
  double value = infinity;
  for (double tol = std::min(100 * options.tol, 0.5);;) {
    const Reached reached = gramians->solve(tol);
    const double before =
        std::exchange(value, frobenius_norm(inner(system.C, gramians->factor(controllability))));
    const bool settled =
        reached.residual <= options.tol && std::abs(value - before) <= 1000 * options.tol * value;
    if (settled || !reached.can_go_on()) break;
    tol = next_tolerance(tol / 100, reached);
  }

  const Run run = gramians->verify();
  Result result = result_of(run, options, system.pencil().linear_solver(), gramians->rank());
  const double direct = frobenius_norm(system.D);
  const bool is_infinite = system.time == Time::continuous && direct > 0;
  if (is_infinite)
    result.message = "the norm is infinite, since the model has a feedthrough; " + result.message;
  result.add("norm", is_infinite ? infinity : std::hypot(value, direct));
  result.add("strictly_proper_norm", value);
  return result;
}

}  // namespace lrme
