#include "tasks/reducers.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "system/scaling/prescribed.hpp"
#include "tasks/settings.hpp"

namespace lrme {
namespace {

// All options but those that only choose among the reducer's Gramians, or say what to make of them.
std::string gramian_options(const Options& options) {
  constexpr const char* others =
      "order error hankel-tol technique variant lqg gamma match-dc bases compare frequencies threads";
  std::string all = text(options.max_steps ? "limited" : "", options.is_trial ? "trial" : "");
  for (const OptionInfo& option : option_table()) {
    if (!has_word(others, option.name)) all += text("\n", option.text_in(options));
  }
  return all;
}

struct KeptReducer {
  KeptReducer(Inputs& inputs, const Options& given, Monitor first)
      : options(gramian_options(given)),
        monitor(std::move(first)),
        system(prescribed_system_of(inputs, model_settings(given, time_of(given)))),
        settings(solve_settings(given, system.time,
                                [this](Index steps, double residual, Index columns) {
                                  return monitor && monitor(steps, residual, columns);
                                })),
        initial(inputs.has("X0")
                    ? append_initial_states(system, inputs.tall("X0", system.model.model_layout()), settings,
                                            gramian_limits(given))
                    : InitialStates{}),
        reducer(system, settings) {}

  std::string options;
  Monitor monitor;  // of the running solve
  System system;
  SolveSettings settings;
  InitialStates initial;
  Reducer reducer;
  bool is_usable = false;  // its last solve has ended, and not by a failure or a request to stop
  bool has_served_modal = false;
};

}  // namespace

Result with_reducer(Inputs& inputs, const Options& options, const Monitor& monitor,
                    const std::function<Result(Reducer&)>& task) {
  return with_reducer(inputs, options, monitor,
                      [&](Reducer& reducer, const InitialStates&) { return task(reducer); });
}

Result with_reducer(Inputs& inputs, const Options& options, const Monitor& monitor,
                    const std::function<Result(Reducer&, const InitialStates&)>& task) {
  auto kept = std::static_pointer_cast<KeptReducer>(std::exchange(inputs.derived(), nullptr));
  const bool can_stay = inputs.ranks().size() == 1 && (inputs.has("A") || inputs.is_second_order()) &&
                        options.ksp_callback.function == nullptr;
  if (kept && !(can_stay && kept->is_usable && kept->options == gramian_options(options))) kept.reset();
  if (!kept) kept = std::make_shared<KeptReducer>(inputs, options, monitor);
  // It is put back first, since the monitor may change a matrix.
  if (can_stay) inputs.derived() = kept;
  kept->monitor = monitor;
  kept->is_usable = false;
  try {
    Result result = task(kept->reducer, kept->initial);
    kept->is_usable = result.status != LRME_INTERRUPTED;
    if (options.technique == "modal") kept->has_served_modal = true;
    return result;
  } catch (...) {
    inputs.derived().reset();
    throw;
  }
}

bool has_modal_reducer(Inputs& inputs, const Options& options) {
  const auto kept = std::static_pointer_cast<KeptReducer>(inputs.derived());
  return kept && kept->has_served_modal && kept->options == gramian_options(options);
}

Result result_of(const Reduction& reduction, const Reducer& reducer) {
  const double tol = reducer.settings().limits.tol;
  const LinearSolver solver = reducer.system().pencil().linear_solver();
  Verdict verdict = judge(reduction.run, reduction.evidence, tol, solver);
  if (reduction.has_failed) verdict.status = std::max(verdict.status, LRME_NOT_CONVERGED);
  std::string remarks;
  for (const std::string& remark : reduction.remarks) remarks += remark + "; ";
  verdict.message.insert(0, remarks);
  return result_of(reduction.run, std::move(verdict), tol, solver, reduction.rank);
}

}  // namespace lrme
