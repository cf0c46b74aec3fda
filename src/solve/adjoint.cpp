#include "solve/adjoint.hpp"

#include "solve/driver.hpp"

namespace lrme {
namespace {

// Any failure only ends it, since the answer that it is to judge stands without it.
class AdjointDriver : public Driver {
 public:
  // Its plan has room for the columns of all steps.
  AdjointDriver(Iteration& iteration, const Method* leader, Index max_steps, Index columns)
      : Driver({{RouteFacts::Shape::symmetric, {columns, columns}, 1}, {}},
               {.limits = {.max_steps = max_steps}, .compress = Compression::never}, 1),
        iteration_(iteration),
        leader_(leader) {}

 private:
  Iteration& iteration() override { return iteration_; }
  [[nodiscard]] const MethodInfo& method() const override { return first_method(solves::lyap); }
  [[nodiscard]] const Method* leading_method() const override { return leader_; }
  [[nodiscard]] bool tolerates_singular_steps() const override { return true; }
  Diagnosis diagnose(Stop /*stop*/) override { return Diagnosis::none; }

  Iteration& iteration_;
  const Method* leader_;
};

// Both residuals are tuned. The first is reached where that is easy, and the second gives the error's first
// digit.
bool comes_near(Iteration& iteration, const Method* leader, Index max_steps) {
  constexpr double target = 1e-6;
  constexpr double enough = 0.1;
  AdjointDriver(iteration, leader, max_steps, (max_steps + 2) * iteration.columns_per_step()).iterate(target);
  return iteration.columns() > 0 && iteration.residual() <= enough;
}

}  // namespace

bool solve_adjoint(Iteration& iteration, Index max_steps) {
  return comes_near(iteration, nullptr, max_steps);
}

bool solve_adjoint(Method& method, Index max_steps) { return comes_near(method, &method, max_steps); }

}  // namespace lrme
