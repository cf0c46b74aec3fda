// The outputs of a model over time.
#include <algorithm>
#include <cmath>

#include "runtime/error.hpp"
#include "simulate/simulation.hpp"
#include "system/scaling/prescribed.hpp"
#include "tasks/mass.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {
namespace {

Experiment::Input input_of(const Inputs& inputs, const Options& options) {
  using enum Experiment::Input;
  require(!inputs.has("u") || options.input == "auto",
          "the inputs u and the option input are both given; take one");
  require(inputs.has("u") || options.interpolation == "linear",
          "the option interpolation needs the inputs u");
  if (inputs.has("u")) return given;
  if (options.input == "impulse") return impulse;
  return options.input == "auto" && inputs.has("X0") ? none : step;
}

// In discrete time they count the steps.
Vector times_of(const Options& options, bool starts_at_zero) {
  Vector times = options.times;
  require(!times.empty(), "the option times is missing");
  const auto fall = std::ranges::adjacent_find(times, std::greater_equal());
  if (fall != times.end())
    fail(LRME_INVALID_INPUT, "the times should ascend, but ", *(fall + 1), " follows ", *fall);
  if (!options.discrete) return times;
  const double sample = options.sample_time > 0 ? options.sample_time : 1;
  const double start = starts_at_zero ? 0 : times.front();
  constexpr double slack = 1e-3;  // of a step, for times with few digits
  for (double last = -1; double& t : times) {
    const double steps = std::round((t - start) / sample);
    require(std::abs((t - start) / sample - steps) <= slack && steps > last && steps < 0x1p53, "the time ", t,
            " is no whole number of steps of ", sample, " after the start at ", start);
    t = last = steps;
  }
  return times;
}

// A column for each time.
Matrix given_inputs(const Inputs& inputs, Index times, Index count) {
  const Array u = inputs.small("u");
  if (count == 1 && u.rows() == 1 && u.cols() == times) return u.to_matrix();
  require(u.rows() == times && u.cols() == count, "u is ", u.rows(), " x ", u.cols(), " but should be ",
          times, " x ", count, ", with a row for each time and a column for each column of B");
  return u.to_matrix().t();
}

}  // namespace

Result solve_simulate(Inputs& inputs, const Options& options, const Monitor& monitor) {
  if (const std::vector<std::string> terms = inputs.coupling_names(); !terms.empty()) {
    fail(LRME_UNSUPPORTED, "simulate takes only linear models, and this one has the bilinear term ",
         terms.front(), "; for its linear part, give the matrices one by one");
  }
  const Experiment::Input input = input_of(inputs, options);
  const bool is_given = input == Experiment::Input::given;
  Signal signal{times_of(options, !is_given), {}, options.interpolation == "held"};
  ModelSettings settings = model_settings(options, time_of(options));
  // Only an impulse and a recurrence solve with E.
  settings.keeps_singular_e =
      input != Experiment::Input::impulse && !options.discrete && may_hide_singular_mass(inputs);
  const System system = prescribed_system_of(inputs, settings);
  if (is_given) signal.values = given_inputs(inputs, signal.count(), system.B.cols());
  Block initial = inputs.has("X0") ? system.model.states_of(inputs.tall("X0", system.model.model_layout()))
                                   : zeros(system.pencil().layout(), 1);
  require(initial.cols() == 1 || (initial.cols() > 1 && input == Experiment::Input::none), "X0 has ",
          initial.cols(), " columns but should have one; only a free response takes several initial states");
  const auto [y, responses, run, verdict] = simulate(system, {input, std::move(signal), std::move(initial)},
                                                     solve_settings(options, system.time, monitor));

  Result result;
  result.status = verdict.status;
  result.message = verdict.message;
  result.add("method", run.method);
  result.add("linear_solver", std::string(name_of(system.pencil().linear_solver())));
  result.add("input", is_given                           ? "given"
                      : input == Experiment::Input::none ? "none"
                      : input == Experiment::Input::step ? "step"
                                                         : "impulse");
  result.add("responses", responses);
  result.add("tol", options.tol);
  result.add("error_estimate", run.accuracy.error);
  result.add("steps", run.steps);
  if (run.dimension > 0) result.add("dimension", run.dimension);
  result.add_output("times", as_column({options.times.begin(), options.times.begin() + y.rows()}));
  result.add_output("y", Array(y));
  return result;
}

}  // namespace lrme
