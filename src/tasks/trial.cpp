#include "tasks/trial.hpp"

#include <algorithm>
#include <variant>

#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "tasks/reducers.hpp"
#include "tasks/settings.hpp"

namespace lrme {
namespace {

// A small model has the dense route, and one that the other routes have solved stays with them. But only this
// route has the real modes of a modal truncation, whose form must not depend on earlier solves.
bool may_gain(Inputs& inputs, const Options& options) {
  if (options.technique == "modal") return !has_modal_reducer(inputs, options);
  return !inputs.has_general_model() && inputs.second_order_size() > budget::small_gramians;
}

// Shifts, limits and initial guesses all ask for another iteration.
bool is_worth_a_trial(const TaskInfo& task, Inputs& inputs, const Options& options) {
  return (task.equations & solves::structure) != 0 && !options.discrete && !options.bilinear &&
         inputs.is_second_order() && inputs.has("D") && !inputs.has("U") && !inputs.has("X0") &&
         !inputs.has("K0") && !inputs.has("Z0") && !options.max_steps && options.max_rank == 0 &&
         solve_settings(options, Time::continuous, {}).is_automatic() && may_gain(inputs, options);
}

bool is_answer(const Result& result) {
  const bool is_unverified = std::ranges::any_of(result.fields, [](const auto& field) {
    const auto* word = std::get_if<std::string>(&field.second);
    return field.first == "closed_loop" && word != nullptr && *word != "verified";
  });
  return result.status == LRME_INTERRUPTED || (result.status <= LRME_ROUNDING_LIMITED && !is_unverified);
}

}  // namespace

// A refusal that rests on the projected model is left to the other routes, which have the evidence of the
// full one.
Result solve_with_trial(const TaskInfo& task, Inputs& inputs, const Options& options,
                        const Monitor& monitor) {
  if (is_worth_a_trial(task, inputs, options)) {
    Options trial = options;
    trial.method = "lanczos";
    trial.is_trial = true;
    try {
      Result result = task.solve(inputs, trial, monitor);
      if (is_answer(result)) return result;
    } catch (const Error& error) {
      // On several ranks a library's failure may be this rank's alone.
      const bool is_numerical = error.status() == LRME_RUNTIME_ERROR && inputs.ranks().size() == 1;
      if (error.status() > LRME_UNSUPPORTED && !is_numerical) throw;
    }
  }
  return task.solve(inputs, options, monitor);
}

}  // namespace lrme
