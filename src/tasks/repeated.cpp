#include "tasks/repeated.hpp"

#include <utility>

#include "linsolve/ordering/known.hpp"
#include "pencil/cayley.hpp"
#include "solve/warm/routes.hpp"

namespace lrme {
namespace {

struct KeptWork {
  std::string petsc_options;  // with which the solvers were set up
  KnownOrders orders;
  WarmMemory memory;
};

// Of the task that this thread runs. A monitor may run another inside it.
struct RunningTask {
  explicit RunningTask(WarmMemory* kept) : memory(kept), outer(std::exchange(current, this)) {}
  ~RunningTask() { current = outer; }
  RunningTask(const RunningTask&) = delete;
  RunningTask& operator=(const RunningTask&) = delete;

  static inline thread_local RunningTask* current = nullptr;
  WarmMemory* memory;
  RunningTask* outer;
  std::shared_ptr<ShiftLog> log = nullptr;
  Time time = Time::continuous;
};

RunningTask& begin_log(SolveSettings& settings, Time time) {
  RunningTask& task = *RunningTask::current;
  settings.shifts.context.log = task.log = std::make_shared<ShiftLog>();
  task.time = time;
  return task;
}

// As the option shifts takes them: each complex one is followed by its conjugate.
void add_shifts(Result& result, const RunningTask& task) {
  for (const int side : both_sides) {
    std::vector<Complex> listed;
    for (const Complex s : task.log->sides[side]) {
      listed.push_back(task.time == Time::discrete ? to_disc(s) : s);
      if (s.imag() != 0) listed.push_back(std::conj(listed.back()));
    }
    if (!listed.empty()) result.add(side == 0 ? "shifts" : "shifts2", as_two_columns(listed));
  }
}

}  // namespace

Result with_kept_work(Inputs& inputs, const Options& options, const std::function<Result()>& task) {
  auto kept = std::static_pointer_cast<KeptWork>(std::exchange(inputs.kept(), nullptr));
  if (!options.warm_start) {
    kept.reset();
  } else if (inputs.ranks().any(!kept || kept->petsc_options != options.petsc_options)) {
    inputs.forget_analyses();
    kept = std::make_shared<KeptWork>();
    kept->petsc_options = options.petsc_options;
  }
  const KnownOrders::Use orders(kept ? &kept->orders : nullptr);
  RunningTask running(kept ? &kept->memory : nullptr);
  Result result = task();
  if (running.log) add_shifts(result, running);
  inputs.kept() = kept;
  return result;
}

Solution solve_repeated(const Problem& problem, SolveSettings settings, const Guess& guess) {
  WarmMemory* const memory = begin_log(settings, problem.time).memory;
  return memory != nullptr ? solve_again(*memory, problem, settings, guess)
                           : solve_problem(problem, settings, guess);
}

// In discrete time the shifts belong to other pencils, and the option takes no list.
PairSolution solve_repeated(const PairProblem& problem, SolveSettings settings) {
  RunningTask& task = begin_log(settings, Time::continuous);
  if (problem.time == Time::discrete || problem.pencils[0]->traits().time == Time::discrete) task.log.reset();
  return task.memory != nullptr ? solve_again(*task.memory, problem, settings)
                                : solve_problem(problem, settings);
}

}  // namespace lrme
