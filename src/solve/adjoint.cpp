#include "solve/adjoint.hpp"

#include "runtime/singular.hpp"

namespace lrme {

// Both residuals are tuned. The first is reached where that is easy, and the second gives the error's first
// digit.
bool solve_adjoint(Iteration& iteration, Index max_steps) {
  constexpr double target = 1e-6;
  constexpr double enough = 0.1;
  StoppingCriterion criterion(1, max_steps);
  const auto run = [&] {
    return criterion.run(iteration, target, (max_steps + 2) * iteration.columns_per_step());
  };
  while (unless_singular(run) == Stop::growing) continue;
  return iteration.columns() > 0 && iteration.residual() <= enough;
}

}  // namespace lrme
