// The four equations with a symmetric solution: which route they take, and what they return.
#include "runtime/error.hpp"
#include "solve/equation.hpp"
#include "solve/limited.hpp"
#include "solve/routes.hpp"

namespace lrme {
namespace {

// Up to this size the dense route takes less time than an iteration needs to find its shifts.
constexpr Index small_size = 128;

double dense_bytes(const Problem& problem) {
  const auto n = static_cast<double>(problem.layout().global);
  return (problem.is_riccati ? 40 : 16) * sizeof(double) * n * n * problem.layout().communicator.size();
}

}  // namespace

bool dense_fits(const Problem& problem, const Options& options) {
  return dense_bytes(problem) <= options.memory_bytes();
}

// Whoever chooses shifts or limits the rank wants an iteration.
bool dense_is_allowed(const Problem& problem, const Options& options) {
  return options.method == "auto" && dense_fits(problem, options) && options.shifts.strategy == "auto" &&
         options.max_rank == 0;
}

Solution choose_route(const Problem& problem, const Options& options, const Routes& routes) {
  const Index n = problem.layout().global;
  if (options.method == "dense") {
    if (!dense_fits(problem, options)) {
      fail(LRME_OUT_OF_MEMORY, "the dense method needs about ", dense_bytes(problem) / 1e9, " GB for ", n,
           " unknowns, more than the memory limit");
    }
    return routes.dense();
  }
  const bool dense_allowed = dense_is_allowed(problem, options);
  // Whoever limits the steps wants an iteration first.
  const bool steps_limited = options.is_given("max-steps");
  if (dense_allowed && !steps_limited && (n <= small_size || 10 * problem.constant.W.cols() >= n)) {
    return routes.dense();
  }

  Solution solution = routes.low_rank(dense_allowed);
  const Run& run = solution.run;
  if (!dense_allowed || run.stop == Stop::interrupted || (run.stop == Stop::step_limit && steps_limited))
    return solution;
  const bool failed =
      status_of(run, options) == LRME_NOT_CONVERGED || (problem.is_riccati && !solution.closed_loop_verified);
  if (run.stop != Stop::column_limit && !(failed && n <= moderate_size)) return solution;
  Solution dense = routes.dense();
  dense.run.steps = run.steps;
  dense.run.history = run.history;
  return dense;
}

Solution solve_problem(const Problem& problem, const Options& options, const Monitor& monitor,
                       const Guess& guess) {
  return choose_route(problem, options,
                      {[&] { return solve_densely(problem, options); },
                       [&](bool dense_is_next) {
                         return solve_in_low_rank(problem, options, monitor, dense_is_next, guess);
                       }});
}

Result result_for(const Problem& problem, const Options& options, const Monitor& monitor,
                  const Guess& guess) {
  auto [run, X, K, verified] = is_limited(options) ? solve_limited(problem, options, monitor)
                                                   : solve_problem(problem, options, monitor, guess);
  Result result = result_of(run, options, problem.pencil->linear_solver(), X ? X->rank() : 0);
  if (X) {
    const Array Z = problem.model.lift(std::move(X->Z)).release();
    result.add_rows("Z", Z);
    result.add_output("D", Array(Matrix::diagonal(X->signs)));
    if (X->is_semidefinite()) result.add("L", Z);
  }
  if (problem.is_riccati) {
    result.add_rows("K", to_array(problem.model.pad(std::move(K)), Op::transposed), Op::transposed);
    result.add("closed_loop", verified ? "verified" : "unverified");
  }
  return result;
}

Result solve_lyap(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return result_for(gramian_problem(inputs, options), options, monitor);
}

Result solve_care(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const Problem problem = riccati_problem(inputs, options);
  return result_for(problem, options, monitor, initial_guess(inputs, problem));
}

}  // namespace lrme
