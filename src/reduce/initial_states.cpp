#include "reduce/initial_states.hpp"

#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "reduce/reducer.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// Roughly, with these inputs. It is 0 where there is no stable part.
double largest_hankel_value(const System& system, const View& B, SolveSettings settings,
                            const GramianLimits& limits) {
  constexpr double rough = 0.1;
  settings.limits.tol = std::max(settings.limits.tol, 1e-4);
  const System part{system.time, system.model, copy(B), copy(system.C), Matrix(system.C.cols(), B.cols)};
  const Vector values =
      Reducer(part, settings)
          .hankel_values({.hankel_tol = rough, .limits = {limits.band, limits.horizon, {}, false}})
          .hsv;
  return values.empty() ? 0 : values.front();
}

}  // namespace

InitialStates append_initial_states(System& system, Block X0, const SolveSettings& settings,
                                    const GramianLimits& limits) {
  require(X0.cols() > 0, "X0 has no columns");
  const Block impulses = system.pencil().apply_e(system.model.states_of(std::move(X0)));
  const double ratio = largest_hankel_value(system, system.B, settings, limits) /
                       largest_hankel_value(system, impulses, settings, limits);
  const InitialStates states{impulses.cols(), std::isnormal(ratio) ? ratio : 1};
  system.B = join({system.B, impulses * (states.weight * Matrix::identity(states.count))});
  const Matrix none(system.D.rows(), states.count);
  system.D = hcat(system.D, none);
  for (Matrix& M : system.polynomial) M = hcat(M, none);
  return states;
}

// A technique that matches the steady state gives those inputs a feedthrough, which an initial state cannot
// have.
ReducedStates remove_initial_states(Reduction& reduction, const InitialStates& states) {
  ReducedModel& model = reduction.model;
  const Index m = model.D.cols() - states.count;
  ReducedStates reduced{(1 / states.weight) * model.B.columns(m, states.count), {}};
  if (reduction.error_bound)
    reduced.bound = (*reduction.error_bound + norm(model.D.columns(m, states.count))) / states.weight;
  model.B = model.B.columns(0, m);
  model.D = model.D.columns(0, m);
  return reduced;
}

System without_initial_states(const System& system, const InitialStates& states) {
  const Index m = system.B.cols() - states.count;
  System plain{system.time, system.model, copy(system.B.columns(0, m)), copy(system.C),
               system.D.columns(0, m)};
  for (const Matrix& M : system.polynomial) plain.polynomial.push_back(M.columns(0, m));
  return plain;
}

}  // namespace lrme
