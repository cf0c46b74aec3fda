#include "reduce/h2.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lowrank/products.hpp"
#include "reduce/gramians.hpp"

namespace lrme {

// Where little of the input reaches the output, the norm needs more than a small residual. So the Gramians
// are refined until it settles, and the one of observability steers the shifts to the modes that count.
H2Norm h2_norm(const System& system, const SolveSettings& settings) {
  const GramiansPtr gramians = lyapunov_gramians(gramian_problems(system), settings);
  double value = infinity;
  for (double tol = std::min(100 * settings.limits.tol, 0.5);;) {
    const Reached reached = gramians->solve(tol);
    const double before =
        std::exchange(value, frobenius_norm(inner(system.C, gramians->factor(controllability))));
    const bool settled = reached.residual <= settings.limits.tol &&
                         std::abs(value - before) <= 1000 * settings.limits.tol * value;
    if (settled || !reached.can_go_on()) break;
    tol = next_tolerance(tol / 100, reached);
  }

  return {value, gramians->verify(), gramians->rank()};
}

}  // namespace lrme
