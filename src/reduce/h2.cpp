#include "reduce/h2.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "reduce/gramians/gramians.hpp"
#include "reduce/split/split.hpp"
#include "reduce/structure/structure_reducer.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// Where little of the input reaches the output, the norm needs more than a small residual. So the Gramians
// are refined until it settles, and the one of observability steers the shifts to the modes that count.
H2Norm stable_h2_norm(const System& system, const SolveSettings& settings) {
  const GramiansPtr gramians = system_gramians(system, settings);
  double value = infinity;
  double change = 0;  // in the last round
  for (double tol = std::min(100 * settings.limits.tol, 0.5);;) {
    const Reached reached = gramians->solve(tol);
    const double before =
        std::exchange(value, frobenius_norm(inner(system.C, gramians->factor(controllability))));
    change =
        reached.residual > 0 && std::isfinite(before) && value > 0 ? std::abs(value - before) / value : 0;
    const bool settled = reached.residual <= settings.limits.tol &&
                         std::abs(value - before) <= budget::derived_slack * settings.limits.tol * value;
    if (settled || !reached.can_go_on()) break;
    tol = next_tolerance(tol / 100, reached);
  }

  Run run = gramians->verify();
  // A norm that is zero but for rounding has no relative error.
  const View Zc = gramians->factor(controllability);
  if (change > budget::derived_slack * settings.limits.tol &&
      value <= budget::rounding_level * norm(system.C) * norm(Zc))
    change = 0;
  run.accuracy.error = std::max(run.accuracy.error, change);
  return {value, std::move(run), gramians->rank()};
}

}  // namespace

H2Norm h2_norm(const System& system, const SolveSettings& settings) {
  if (takes_lanczos(settings)) return h2_norm_by_lanczos(system, settings);
  Split split(system, settings);
  H2Norm result{};
  split.solve(
      [&] {
        result = stable_h2_norm(split.stable(), settings);
        return result.run;
      },
      0);
  result.hidden_modes = split.hidden_modes();
  return result;
}

}  // namespace lrme
