#include "solve/poles/poles.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/memory.hpp"
#include "spectrum/nearest.hpp"

namespace lrme {
namespace {

// Tuned. The restarts of an eigensolver, or the steps of a check, unless the user sets another limit.
constexpr Index default_pole_steps = 300;

class WatchedSolver : public ShiftedSolver {
 public:
  WatchedSolver(std::shared_ptr<ShiftedSolver> base, std::function<void()> watch)
      : base_(std::move(base)), watch_(std::move(watch)) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    watch_();
    return base_->solve(B, op, tolerance);
  }
  [[nodiscard]] bool is_positive_definite() const override { return base_->is_positive_definite(); }

 private:
  std::shared_ptr<ShiftedSolver> base_;
  std::function<void()> watch_;
};

// Calls `watch` before each solve.
class WatchedPencil : public DerivedPencil {
 public:
  WatchedPencil(const PencilPtr& base, std::function<void()> watch)
      : DerivedPencil(base), watch_(std::move(watch)) {}

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<WatchedSolver>(base_->factorize(shift), watch_);
  }

 private:
  std::function<void()> watch_;
};

// The realization of a model with constraints gives the states that break them an eigenvalue of its own.
Operator finite_part(const Realization& model) {
  if (!model.coordinates) return nullptr;
  const Operator project = [&model](const View& Z) {
    return model.states_of(model.coordinates->lift(Z, model.op));
  };
  const Block x = random_block(model.pencil->layout(), 1, 2);
  Block change = project(x);
  add(change, -1, x);
  return norm(change) > std::sqrt(epsilon) * norm(x) ? project : nullptr;
}

}  // namespace

// The dense route costs about as much as for a pair of Gramians.
Plan plan_for_poles(const Realization& model, Index count, const SolveSettings& settings) {
  const Layout& layout = model.pencil->layout();
  return plan_for({RouteFacts::Shape::gramian_pair,
                   {layout.global, layout.global},
                   count,
                   false,
                   layout.communicator.size(),
                   model.is_full},
                  {settings.limits});
}

FoundPoles find_poles(const Realization& model, PoleRequest request, const SolveSettings& settings) {
  const Layout& layout = model.pencil->layout();
  const Index n = layout.global;
  request.count = std::min(request.count, n);
  request.tol = settings.limits.tol;
  request.max_steps = settings.limits.max_steps.value_or(default_pole_steps);
  if (n == 0) return {{{}, true}, {"dense"}};

  Index solves = 0;
  const PencilPtr pencil = std::make_shared<WatchedPencil>(model.pencil, [&] {
    ++solves;
    if (settings.monitor && settings.monitor(solves, 0, 0))
      fail(LRME_INTERRUPTED, "the solve was asked to stop before the poles were found");
  });
  const Operator finite = finite_part(model);
  const auto by = [&](Route route) -> FoundPoles {
    if (route == Route::dense) return {dense_poles(*pencil, finite, request), {"dense"}};
    // Derived. The basis, the Schur vectors, their images and the eigenvectors, all complex.
    require_room(16.0 * sizeof(double) * static_cast<double>(n) * static_cast<double>(request.count),
                 text("the search for ", request.count, " poles"));
    return {request.rightmost ? rightmost_poles(pencil, finite, request)
                              : nearest_poles(*pencil, finite, request),
            {"krylov-schur"}};
  };

  const Plan plan = plan_for_poles(model, request.count, settings);
  FoundPoles found = by(plan.first);
  const Stop stop = found.poles.is_complete ? Stop::stalled : Stop::step_limit;
  const bool is_in_doubt = !found.poles.is_complete || found.poles.residual() > request.tol;
  if (is_in_doubt && plan.fallback(stop)) found = by(Route::dense);
  found.run.steps = solves;
  found.run.stop = found.poles.is_complete ? Stop::reached : Stop::step_limit;
  found.run.accuracy.residual = found.poles.residual();
  return found;
}

}  // namespace lrme
