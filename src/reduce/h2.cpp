#include "reduce/h2.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "reduce/gramians/gramians.hpp"
#include "reduce/split/split.hpp"
#include "reduce/structure/structure_reducer.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

Factor in_users_unknowns(const Realization& model, const View& Z) {
  Factor X(Z.layout);
  X.add(Z, Vector(Z.cols, 1));
  X.Z = model.lift(std::move(X.Z));
  return X;
}

// Where little of the input reaches the output, the norm needs more than a small residual. So the Gramians
// are refined until it settles, and the one of observability steers the shifts to the modes that count.
H2Norm stable_h2_norm(const System& system, const SolveSettings& settings, bool with_gramians) {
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
  H2Norm result{value, std::move(run), gramians->rank()};
  if (with_gramians) {
    result.gramians.push_back(in_users_unknowns(system.model, Zc));
    result.gramians.push_back(in_users_unknowns(transposed(system.model), gramians->factor(observability)));
  }
  return result;
}

}  // namespace

H2Norm h2_norm(const System& system, const SolveSettings& settings, bool with_gramians) {
  if (with_gramians && takes_lanczos(settings))
    fail(LRME_UNSUPPORTED,
         "the method lanczos finds the H2 norm without the Gramians; leave out the method or the option "
         "gramians");
  if (takes_lanczos(settings)) return h2_norm_by_lanczos(system, settings);
  Split split(system, settings);
  H2Norm result{};
  split.solve(
      [&] {
        result = stable_h2_norm(split.stable(), settings, with_gramians);
        return result.run;
      },
      0);
  result.hidden_modes = split.hidden_modes();
  if (with_gramians && result.hidden_modes > 0)
    fail(LRME_UNSTABLE,
         "the model has no Gramians, though it has an H2 norm: ", hidden_modes_remark(result.hidden_modes));
  return result;
}

}  // namespace lrme
