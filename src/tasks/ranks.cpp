#include "tasks/ranks.hpp"

#include "runtime/collective.hpp"
#include "runtime/error.hpp"
#include "runtime/session.hpp"
#include "solve/settings.hpp"

namespace lrme {
namespace {

// BLAS rounds differently on different numbers of threads, so those too are the same on all ranks.
Options common_options(const Communicator& ranks, Options options) {
  for (const OptionInfo& option : option_table()) {
    const std::string own = option.text_in(options);
    require(own == from_first_rank(ranks, own), "the option ", option.name, " differs from that of rank 0");
  }
  if (ranks.any(options.max_steps.has_value()))
    options.max_steps = options.max_steps.value_or(default_max_steps);
  const Share share = share_of_machine(ranks);
  if (options.threads == 0) options.threads = share.cores;
  if (options.memory_limit == 0) {
    options.memory_limit = ranks.size() * -ranks.max(-share.fraction * options.memory_bytes()) / 1e9;
  }
  return options;
}

}  // namespace

void call_on_ranks(Communicator ranks, const std::function<void()>& call,
                   const std::function<void(bool has_failed)>& let_go) {
  if (ranks.size() == 1) return call();
  const auto lock = lock_runtime();
  require_running_mpi();
  try {
    ranks.together(call);
  } catch (...) {
    if (let_go) let_go(true);
    destroy_orphans(ranks);
    throw;
  }
  if (let_go) let_go(false);
  destroy_orphans(ranks);
}

// Letting go of a distributed factorisation is collective, which destroying an equation is not.
void call_on_ranks(Inputs& inputs, const std::function<void()>& call) {
  call_on_ranks(inputs.ranks(), call, [&](bool has_failed) {
    if (has_failed || inputs.holds_factorizations()) inputs.forget_analyses();
  });
}

Result solve_on_ranks(const std::string& name, Inputs& inputs, const Options& options, const Monitor& monitor,
                      const std::function<Result(const Options&, const Monitor&)>& solve) {
  const Communicator ranks = inputs.ranks();
  if (ranks.size() == 1) return solve(options, monitor);
  const std::string first = from_first_rank(ranks, name);
  require(name == first, "the equation is ", name, ", but on rank 0 it is ", first);
  Result result = solve(common_options(ranks, options), [&](Index steps, double residual, Index columns) {
    return ranks.any(monitor && monitor(steps, residual, columns));
  });
  result.ranks = ranks;
  result.second_order_size = inputs.second_order_size();
  return result;
}

}  // namespace lrme
