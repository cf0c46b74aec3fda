// The routes for constant data: the whole equation or its projection, integrated exactly.
#include <utility>

#include "dense/schur.hpp"
#include "solve/differential/galerkin.hpp"
#include "solve/driver.hpp"
#include "solve/symmetric/routes.hpp"

namespace lrme {
namespace {

class DifferentialDriver : public Driver {
 public:
  DifferentialDriver(const DifferentialEquation& equation, const Plan& plan, const SolveSettings& given)
      : Driver(plan, given, 1),
        equation_(equation),
        method_(equation, given.method != nullptr && given.method->has(ability::extended_space),
                given.shifts.reuse) {}

  Trajectory trajectory() && {
    Run run = solve(settings().limits.tol);
    measured_.run = std::move(run);
    return std::move(measured_);
  }

 private:
  Iteration& iteration() override { return method_; }
  [[nodiscard]] const MethodInfo& method() const override {
    return settings().method != nullptr ? *settings().method : first_method(solves::limited);
  }
  // The basis, and a factor beside it.
  [[nodiscard]] Footprint footprint() const override { return {Footprint::Kind::basis, 2}; }

  Diagnosis diagnose(Stop stop) override {
    const bool is_stuck =
        stop == Stop::stalled && std::exchange(stalled_at_, method_.columns()) == method_.columns();
    return !is_stuck && method_.is_early() ? Diagnosis::mended : Diagnosis::none;
  }

  Accuracy measure(Stop stop) override {
    measured_.snapshots.clear();
    measured_ = take_snapshots(equation_, method_.result(), settings(), stop == Stop::reached);
    return measured_.run.accuracy;
  }

  const DifferentialEquation& equation_;
  DifferentialGalerkin method_;
  Index stalled_at_ = -1;  // columns; a step that stays singular adds none
  Trajectory measured_{};
};

Trajectory integrate_densely(const DifferentialEquation& equation, const SolveSettings& settings) {
  const PhaseScope phase(Phase::dense);
  const Problem& problem = equation.problem;
  const auto [F, E] = to_dense(*problem.closed_loop(feedback_at_zero(problem)));
  require_invertible(E, "E");
  const Block I = scatter(problem.layout(), Matrix::identity(F.rows()));
  ProjectedPath path{I,
                     {{divide(E, F), gather(problem.B), problem.R_inverse,
                       divide(E, gather(problem.constant.W)), problem.constant.signs},
                      {gather(equation.start.W), equation.start.signs}},
                     {}};
  path.tested.append(I, test_arguments(problem));
  Trajectory trajectory = take_snapshots(equation, path, settings, true);
  trajectory.run.method = "dense";
  trajectory.run.is_direct = true;
  return trajectory;
}

}  // namespace

Trajectory solve_differential(const Problem& problem, const SignedBlock& start, const Vector& times,
                              const SolveSettings& settings) {
  RouteFacts facts = facts_of(problem);
  facts.width += start.W.cols();
  facts.is_riccati = true;  // for the memory of the dense route
  if (facts.width == 0 || times.back() == 0) {
    Trajectory unchanged{Run{"dense"}, {}, problem.pencil->linear_solver()};
    while (unchanged.snapshots.size() < times.size())
      unchanged.snapshots.push_back(snapshot_of(problem, start, settings.feedback_only));
    return unchanged;
  }
  const DifferentialEquation equation{problem, start, times};
  const Plan plan = plan_for(facts, settings);
  return take_routes<Trajectory>(plan, [&](Route route) {
    return route == Route::dense ? integrate_densely(equation, settings)
                                 : DifferentialDriver(equation, plan, settings).trajectory();
  });
}

}  // namespace lrme
