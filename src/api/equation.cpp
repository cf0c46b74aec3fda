// The C interface: the life of an equation.
#include "api/equation.hpp"

#include <algorithm>
#include <functional>
#include <memory>

#include "api/boundary.hpp"
#include "api/solution.hpp"
#include "tasks/ranks.hpp"

using namespace lrme;

namespace {

// A reduced model in discrete time says so, or the next solve would take it for a continuous one.
void add_sample_time(const lrme_equation& equation, Result& result) {
  if (!equation.options.discrete || std::ranges::count(result.outputs, "A") == 0) return;
  constexpr double unspecified = -1;  // as in MATLAB
  Matrix Ts(1, 1);
  Ts(0, 0) = equation.options.sample_time != 0 ? equation.options.sample_time : unspecified;
  result.add_output("Ts", Array(Ts));
}

}  // namespace

lrme_status lrme_equation_create(const char* kind, lrme_equation** equation) {
  return create(equation, "equation", [&] {
    static const Options defaults;
    return lrme_equation{.info = &task_info(not_null(kind, "kind")), .options = defaults};
  });
}

lrme_status lrme_solve(lrme_equation* equation, lrme_solution** solution) {
  std::unique_ptr<lrme_solution> made;
  const auto call = [&] {
    not_null(solution, "solution");
    // Copies, since the monitor may set options or another monitor.
    made = std::make_unique<lrme_solution>(lrme_solution{solve_task(
        *equation->info, equation->inputs, Options(equation->options), Monitor(equation->monitor))});
    add_sample_time(*equation, made->result);
  };
  give(solution, nullptr);
  const lrme_status status = guard([&] {
    call_on_ranks(not_null(equation, "equation")->inputs, std::ref(call));
    *solution = made.release();
  });
  if (status != LRME_OK) return status;
  const Result& result = (*solution)->result;
  return result.status == LRME_OK ? LRME_OK : report(result.status, result.message);
}

void lrme_equation_destroy(lrme_equation* equation) { delete equation; }

lrme_status lrme_set_monitor(lrme_equation* equation, lrme_monitor monitor, void* context) {
  return guard([&] {
    const Monitor call = [=](Index steps, double residual, Index columns) {
      return monitor(steps, residual, columns, context) != 0;
    };
    not_null(equation, "equation")->monitor = monitor != nullptr ? call : nullptr;
  });
}
