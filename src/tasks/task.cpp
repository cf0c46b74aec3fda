#include "tasks/task.hpp"

#include <array>
#include <numeric>

#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/memory.hpp"
#include "runtime/petsc_communicator.hpp"
#include "runtime/petsc_log.hpp"
#include "runtime/session.hpp"
#include "runtime/words.hpp"
#include "tasks/bilinear.hpp"
#include "tasks/ranks.hpp"
#include "tasks/repeated.hpp"
#include "tasks/trial.hpp"

namespace lrme {
namespace {

Result solve_in_session(const TaskInfo& task, Inputs& inputs, const Options& options,
                        const Monitor& monitor) {
  const bool has_interval =
      (!options.band.empty() || options.horizon < infinity) && !options.preserve_stability;
  const Equations equations = task.equations | (has_interval ? solves::limited : 0);
  if (options.method != "auto" && !has_word(method_names(equations), options.method)) {
    fail(LRME_UNSUPPORTED, "the method ", options.method, " does not solve ", task.name, "; take ",
         alternatives(method_names(equations)));
  }
  if (options.bilinear) require_bilinear_options(options);
  const Session session(static_cast<int>(options.threads), options.petsc_options, options.ksp_callback);
  if (inputs.ranks().size() > 1 || inputs.holds_factorizations()) enter_petsc();
  hold_petsc_communicator(inputs.ranks());
  const MemoryLimit limit(options.memory_bytes());
  inputs.distribute();
  Ledger ledger(inputs.ranks());
  Result result =
      with_kept_work(inputs, options, [&] { return solve_with_trial(task, inputs, options, monitor); });
  if (!options.bilinear) note_unused_couplings(result, task, inputs);
  ledger.switch_to(Phase::setup);
  view_petsc_log(inputs.ranks());

  result.fields.insert(result.fields.begin(),
                       {{"status", status_name(result.status)}, {"message", result.message}});
  std::string names;
  for (const auto& named : result.operators) names += (names.empty() ? "" : " ") + named.first;
  if (!names.empty()) result.add("operators", names);
  result.resources = {static_cast<int>(options.threads), MemoryLimit::bytes(), options.petsc_options};
  result.add("factorizations", ledger.factorizations);
  if (ledger.inner_iterations > 0) result.add("inner_iterations", ledger.inner_iterations);
  if (const std::string unused = unused_petsc_options(); !unused.empty())
    result.add("unused_options", unused);
  result.add("seconds", std::accumulate(ledger.seconds.begin(), ledger.seconds.end(), 0.0));
  for (std::size_t i = 0; i < phase_names.size(); ++i)
    result.add(text("seconds_", phase_names[i]), ledger.seconds[i]);
  std::array work{ledger.flops, ledger.bytes};
  inputs.ranks().sum(work);
  result.add("flops", work[0]);
  result.add("bytes", work[1]);
  return result;
}

}  // namespace

Result solve_task(const TaskInfo& task, Inputs& inputs, const Options& options, const Monitor& monitor) {
  return solve_on_ranks(task.name, inputs, options, monitor,
                        [&](const Options& common, const Monitor& shared) {
                          return solve_in_session(task, inputs, common, shared);
                        });
}

}  // namespace lrme
