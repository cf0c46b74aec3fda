// The Sylvester and the nonsymmetric Riccati equation: which route they take, and what they return.
#include <algorithm>

#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/equation.hpp"
#include "solve/pair_routes.hpp"

namespace lrme {
namespace {

// Up to the first size on both sides the dense route takes less time than an iteration needs to find its
// shifts. Up to the second, a direct route is worth its time when an iteration has failed.
constexpr Index small_size = 128;
constexpr Index moderate_size = 2000;
// Up to here on one side, a factorisation for each eigenvalue costs about as much as an iteration.
constexpr Index tiny_size = 32;

class RouteChoice {
 public:
  RouteChoice(const PairProblem& problem, const Options& options, const Monitor& monitor)
      : problem_(problem),
        options_(options),
        monitor_(monitor),
        shorter_(std::min(problem.size(0), problem.size(1))),
        longer_(std::max(problem.size(0), problem.size(1))) {}

  [[nodiscard]] PairSolution solve() const {
    const std::string& method = options_.method;
    if (method.starts_with("newton") || (method == "auto" && problem_.initial_K))
      return solve_by_newton(problem_, options_, monitor_, method == "newton-galerkin");
    require(!problem_.initial_K, "the method ", method,
            " takes no start; K0 and K20 need newton or newton-galerkin");
    if (method == "dense" || method == "sparse-dense") return solve_directly(method == "dense");
    if (method == "auto") return solve_automatically();
    return explained(solve_by_adi(problem_, options_, monitor_, false));
  }

 private:
  [[nodiscard]] double bytes(bool dense) const {
    const auto n = static_cast<double>(shorter_ + longer_);
    const double arrays = problem_.is_riccati ? 10 : 8;
    const double ranks = problem_.layouts()[0].communicator.size();
    return arrays * sizeof(double) * n * (dense ? ranks * n : static_cast<double>(shorter_));
  }

  [[nodiscard]] PairSolution solve_directly(bool dense) const {
    if (bytes(dense) > options_.memory_bytes()) {
      fail(LRME_OUT_OF_MEMORY, "the ", options_.method, " method needs about ", bytes(dense) / 1e9,
           " GB for ", problem_.size(0), " x ", problem_.size(1), " unknowns, more than the memory limit");
    }
    return dense ? solve_densely(problem_, options_) : solve_sparse_dense(problem_, options_);
  }

  [[nodiscard]] PairSolution explained(PairSolution solution) const {
    if (solution.overlap && !problem_.is_riccati) refuse(problem_, *solution.overlap);
    return solution;
  }

  // A step that stays singular ends the run like an overflow, where another route can follow.
  [[nodiscard]] PairSolution try_adi(bool direct_allowed, bool dense) const {
    try {
      return solve_by_adi(problem_, options_, monitor_, direct_allowed && dense);
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR || (!direct_allowed && !problem_.is_riccati)) throw;
      return {Run{.method = "adi", .stop = Stop::overflow, .accuracy = {infinity, infinity}}};
    }
  }

  [[nodiscard]] PairSolution solve_automatically() const {
    // Whoever chooses shifts or limits the rank wants an iteration; whoever limits the steps wants one first.
    const bool dense = problem_.is_riccati || longer_ <= small_size || longer_ <= 4 * shorter_;
    const bool direct_allowed = options_.shifts.strategy == "auto" && options_.max_rank == 0 &&
                                (dense ? longer_ : shorter_) <= moderate_size &&
                                bytes(dense) <= options_.memory_bytes();
    const bool steps_limited = options_.is_given("max-steps");
    const bool cheap =
        dense ? longer_ <= small_size || 10 * problem_.constant[0].cols() >= longer_ : shorter_ <= tiny_size;
    if (direct_allowed && cheap && !steps_limited) return solve_directly(dense);

    PairSolution first = try_adi(direct_allowed, dense);
    const Stop stop = first.run.stop;
    const bool failed =
        status_of(first.run, options_) == LRME_NOT_CONVERGED || first.closed_loop == ClosedLoop::wrong;
    const bool limited =
        (stop == Stop::step_limit && steps_limited) || (stop == Stop::column_limit && !direct_allowed);
    if (!failed || limited) return first;
    if (!problem_.is_riccati && (!direct_allowed || (first.overlap && first.overlap->exact)))
      return explained(std::move(first));
    first.X.reset();
    if (!direct_allowed) return solve_by_newton(problem_, options_, monitor_, false);
    PairSolution second = solve_directly(dense);
    second.run.steps = first.run.steps;
    second.run.history = first.run.history;
    return second;
  }

  const PairProblem& problem_;
  const Options& options_;
  const Monitor& monitor_;
  Index shorter_;
  Index longer_;
};

}  // namespace

Result result_for(const PairProblem& problem, const Options& options, const Monitor& monitor) {
  PairSolution solution = RouteChoice(problem, options, monitor).solve();
  if (solution.closed_loop == ClosedLoop::wrong && !problem.initial_K) {
    fail(LRME_NO_SOLUTION, "the method ", solution.run.method,
         " has found a solution whose closed loops have eigenvalues in the wrong half plane; give a "
         "start in K0 and K20");
  }
  const Index rank = solution.X ? solution.X->rank() : 0;
  const LinearSolver solver = problem.pencils[problem.size(0) < problem.size(1) ? 1 : 0]->linear_solver();
  Result result = result_of(solution.run, options, solver, rank);
  if (solution.X) {
    result.add_rows("Z", problem.models[0].lift(std::move(solution.X->Z[0])).release());
    result.add_output("D", Array(Matrix::diagonal(Vector(rank, problem.sign))));
    result.add_rows("Y", problem.models[1].lift(std::move(solution.X->Z[1])).release());
  }
  if (problem.is_riccati) {
    const Matrix sign = problem.sign * Matrix::identity(problem.B[0].cols());
    result.add_rows("K", to_array(problem.models[0].pad(solution.K[0] * sign)));
    result.add_rows("K2", to_array(problem.models[1].pad(solution.K[1] * sign)));
    result.add("closed_loop", solution.closed_loop == ClosedLoop::verified ? "verified" : "unverified");
  }
  return result;
}

Result solve_sylv(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return result_for(pair_problem(inputs, options, false), options, monitor);
}

Result solve_nare(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return result_for(pair_problem(inputs, options, true), options, monitor);
}

}  // namespace lrme
