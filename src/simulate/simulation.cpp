#include "simulate/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/error.hpp"
#include "simulate/integrators.hpp"
#include "solve/plan.hpp"

namespace lrme {
namespace {

using Excitation = Experiment::Input;

// The times of the outputs, with the start and with the end of a discrete impulse.
Vector all_times(const Experiment& experiment, Time time) {
  Vector times = experiment.signal.times;
  if (experiment.input == Excitation::given) return times;
  times.push_back(0);
  if (experiment.input == Excitation::impulse && time == Time::discrete) times.push_back(1);
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

Signal signal_of(const System& system, const Experiment& experiment, const Vector& times, Index response) {
  if (experiment.input == Excitation::given) return experiment.signal;
  Signal signal{times, Matrix(system.B.cols(), std::ssize(times)), true};
  const bool is_pulse = experiment.input == Excitation::impulse && system.time == Time::discrete;
  const Index ones = experiment.input == Excitation::step ? signal.count() : is_pulse ? 1 : 0;
  for (Index i = 0; i < ones; ++i) signal.values(response, i) = 1;
  return signal;
}

// An impulse sets the state to inv(E) B.
Block start_of(const System& system, const Experiment& experiment, Index response) {
  Block start = copy(experiment.initial.columns(experiment.input == Excitation::none ? response : 0, 1));
  if (experiment.input != Excitation::impulse || system.time == Time::discrete) return start;
  Block jump = copy(system.B.columns(response, 1));
  if (!system.pencil().traits().identity_e) jump = system.pencil().factorize({0, 1})->solve(jump, Op::plain);
  add(start, 1, jump);
  return start;
}

// D u + M1 u' + ..., where the slope is that after the time i, or before the last. In discrete time the
// powers of s are later inputs.
Matrix direct_output(const System& system, const Signal& signal, Index i) {
  Matrix y = system.D * signal.values.columns(i, 1);
  if (system.time == Time::discrete) {
    for (double later = signal.times[i]; const Matrix& M : system.polynomial) y += M * signal.at(later += 1);
  } else if (!system.polynomial.empty() && signal.count() > 1) {
    y += system.polynomial[0] * signal.slope(std::min(i, signal.count() - 2));
  }
  return y;
}

Simulation by_integrator(const System& system, const Experiment& experiment, const Vector& times,
                         const char* method, const Integrator& integrator) {
  const Vector& wanted = experiment.signal.times;
  const Index p = system.C.cols();
  const Index responses = experiment.input == Excitation::given  ? 1
                          : experiment.input == Excitation::none ? experiment.initial.cols()
                                                                 : system.B.cols();
  Simulation result{Matrix(std::ssize(wanted), p * responses), responses, Run{method}};
  Run& run = result.run;
  double error = epsilon;
  for (Index j = 0; j < responses && run.stop != Stop::interrupted; ++j) {
    const Signal signal = signal_of(system, experiment, times, j);
    SampledResponse found = integrator(signal, start_of(system, experiment, j));
    for (Index i = 0; i < signal.count(); ++i)
      found.y.set_block(0, i, found.y.columns(i, 1) + direct_output(system, signal, i));
    for (Index i = 0; i < std::ssize(wanted); ++i)
      result.y.set_block(i, j * p, found.y.columns(signal.index_at(wanted[i]), 1).t());
    error = std::max(error, found.relative_error(column_norms(system.C)));
    run.stop = std::max(run.stop, found.stop);
    run.steps = std::max(run.steps, found.steps);
    run.dimension = std::max(run.dimension, found.dimension);
  }
  if (run.stop == Stop::interrupted) error = infinity;
  if (error == infinity) result.y = Matrix(0, result.y.cols());
  run.accuracy = {error};
  return result;
}

std::string shortfall_of(const Run& run, lrme_status status, const Limits& limits) {
  if (status == LRME_CONVERGED) return "";
  if (run.stop == Stop::reached) return ": double precision gives no more";
  if (run.stop != Stop::step_limit) return ", and the iteration has stalled";
  return limits.max_steps ? ", and the option max-steps is too low to reach the tolerance"
                          : ", and the tolerance would take very many steps; raise tol or max-steps";
}

Verdict verdict_on(const System& system, const Experiment& experiment, const Run& run, const Limits& limits) {
  const lrme_status status = judge_derived(run, limits.tol, system.pencil().linear_solver()).status;
  if (status == LRME_INTERRUPTED) return {status, "the simulation was asked to stop"};
  const bool has_impulses =
      system.time == Time::continuous && experiment.input != Excitation::none &&
      (experiment.input == Excitation::impulse
           ? frobenius_norm(system.D) > 0 || !system.polynomial.empty()
           : std::ssize(system.polynomial) >
                 (experiment.input == Excitation::given && !experiment.signal.is_held ? 1 : 0));
  return {status, text(has_impulses ? "the outputs also hold impulses, which y leaves out; " : "",
                       "the estimated error is ", run.accuracy.error, " of each output's peak",
                       shortfall_of(run, status, limits))};
}

Simulation in_continuous_time(const System& system, const Experiment& experiment, const Vector& times,
                              const SolveSettings& settings) {
  const Layout& layout = system.pencil().layout();
  const RouteFacts facts{RouteFacts::Shape::gramian_pair,
                         {layout.global, layout.global},
                         1,
                         false,
                         layout.communicator.size(),
                         system.model.is_full};
  const Plan plan = plan_for(facts, settings);
  const auto dense = [&] {
    return by_integrator(system, experiment, times, "dense", dense_integrator(system, times));
  };
  const auto krylov = [&] {
    return by_integrator(system, experiment, times, "krylov", krylov_integrator(system, settings));
  };
  if (plan.first == Route::low_rank) {
    Simulation first = krylov();
    return first.run.stop == Stop::reached || !plan.fallback(first.run.stop) ? std::move(first) : dense();
  }
  // The rounding of inv(E) A may swamp the slow modes of a stiff model, or make them grow. The Krylov space
  // keeps them.
  std::optional<Simulation> first;
  try {
    first = dense();
  } catch (const Error& error) {
    if (error.status() != LRME_UNSTABLE) throw;
  }
  const double first_error = first ? first->run.accuracy.error : infinity;
  if (first && judge_derived(first->run, settings.limits.tol, system.pencil().linear_solver()).status ==
                   LRME_CONVERGED)
    return std::move(*first);
  Simulation second = krylov();
  const bool is_better = second.run.stop == Stop::interrupted || second.run.accuracy.error < first_error;
  return first && !is_better ? std::move(*first) : std::move(second);
}

}  // namespace

Simulation simulate(const System& system, const Experiment& experiment, const SolveSettings& settings) {
  const Vector times = all_times(experiment, system.time);
  Simulation result = system.time == Time::discrete ? by_integrator(system, experiment, times, "recurrence",
                                                                    recurrence(system, settings))
                                                    : in_continuous_time(system, experiment, times, settings);
  result.verdict = verdict_on(system, experiment, result.run, settings.limits);
  return result;
}

}  // namespace lrme
