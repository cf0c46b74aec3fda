// Runs a method, answers whatever stops it, and verifies what it leaves.
#include <algorithm>
#include <limits>

#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/routes.hpp"
#include "solve/stability_guard.hpp"

namespace lrme {
namespace {

class LowRankRoute : private Course {
 public:
  LowRankRoute(const Problem& problem, const Options& options, const Monitor& monitor, bool dense_is_next,
               const Guess& guess)
      : Course(problem, options, monitor, guess), dense_is_next_(dense_is_next) {
    // Smith's method takes many more steps than its solution needs columns.
    if (problem.is_discrete && options.shifts.list == std::vector<Complex>{-1}) checkpoint_ = 128;
  }

  Solution solve() && {
    if (initial_feedback.cols > 0 && !info().can("K0")) open_with_newton();
    Solution solution;
    while (!attempt(solution) && has_successor()) start_from_factor(method_info(info().successor));
    if (!witness) solution.X = std::move(factor());
    return solution;
  }

 private:
  // Runs the method and verifies its result. False if another method may do better.
  bool attempt(Solution& solution) {
    const Stop stop = iterate(target_residual(options));
    solution.run = run(stop);
    if (dense_is_next_ && stop == Stop::column_limit) return true;
    conclude(stop, solution);
    const double residual = solution.run.accuracy.residual;
    if (stop == Stop::reached && residual > options.tol && residual < 2 * options.tol) {
      measure_result(iterate(target_residual(options) / 10), solution);
    } else if (stop == Stop::reached && residual > std::max(options.tol, 1e-6) && !problem.is_riccati) {
      guard_.answer_instability();  // an eigenvalue on the axis, to rounding, lets the recurrence converge
    }
    if (!witness && (problem.is_riccati || is_inexact(problem.pencil->linear_solver()))) refine(solution);
    return solution.run.stop == Stop::step_limit || solution.run.stop == Stop::column_limit ||
           status_of(solution.run, options) != LRME_NOT_CONVERGED;
  }

  // Whoever chooses a method or its shifts wants to see them work.
  [[nodiscard]] bool has_successor() const {
    return options.method == "auto" && options.shifts.strategy == "auto" && info().successor != nullptr &&
           !witness && !problem.is_discrete && progress.steps() < options.max_steps;
  }

  // Newton's method turns a feedback into an iterate, from which any method can go on.
  void open_with_newton() {
    constexpr double near = 0.01;
    const MethodInfo& wanted = info();
    restart(method_info("newton"));
    iterate(std::max(near, options.tol));
    finalize();
    restart(wanted);
  }

  // Inexact solves can cost the recurrence its accuracy, and so can a large quadratic term, from cheap
  // control or a very unstable mode. Going on from the true residual wins it back.
  void refine(Solution& solution) {
    if (solution.run.stop != Stop::reached || status_of(solution.run, options) != LRME_NOT_CONVERGED) return;
    semidefinite = false;
    start_from_factor(info());
    conclude(iterate(target_residual(options)), solution);
  }

  Stop iterate(double target) {
    while (true) {
      const Stop stop = advance(target);
      if (stop == Stop::growing) {
        guard_.answer_instability();
      } else if (stop == Stop::stalled || (stop == Stop::step_limit && !options.is_given("max-steps"))) {
        if (!guard_.answer_instability() || stop == Stop::step_limit) return stop;
      } else if (stop == Stop::column_limit && checkpoint_ < column_limit()) {
        make_room();
        checkpoint_ = std::max(checkpoint_, 2 * (method().columns() + method().columns_per_step()));
      } else if (stop != Stop::column_limit || dense_is_next_ || !make_room()) {
        return stop;
      }
    }
  }

  Stop advance(double target) {
    try {
      return progress.run(method(), target, std::min(column_limit(), checkpoint_));
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR || !has_successor()) throw;
      return Stop::stalled;
    }
  }

  [[nodiscard]] Index column_limit() const {
    const Index n = problem.layout().global;
    // A dense Riccati solve costs as much as compressing a factor of several times n columns.
    if (dense_is_next_) return most_columns(options, info().copies * n, (problem.is_riccati ? 3 : 1) * n);
    // A draft stands beside the factor, and each may need n columns.
    const Index parts = method().pending_factors().empty() ? 2 : 3;
    return most_columns(options, info().copies * n, parts * n + 2 * method().columns_per_step());
  }

  // Compresses a factor that has reached its limit, and says whether that leaves room to go on.
  bool make_room() {
    const Index before = method().columns();
    if (before == 0 || (options.compress == "never" && before <= problem.layout().global)) return false;
    if (method().pending_factors().empty()) finalize();
    ++compressions_;  // their shares of tol / 10 add up to less than 1
    const double tolerance = options.tol / 10 / static_cast<double>(compressions_ * (compressions_ + 1));
    for (Factor* draft : method().pending_factors()) shrink(*draft, tolerance);
    shrink(factor(), tolerance);
    return has_made_room(before, method().columns());
  }

  void shrink(Factor& part, double relative_tolerance) {
    if (part.rank() == 0) return;
    const PhaseScope phase(Phase::compress);
    compress(part, sensitivity(problem, method().residual_equation().K),
             relative_tolerance * problem.constant_norm);
    progress.rebase(method());
  }

  void conclude(Stop stop, Solution& solution) {
    finalize();
    solution.closed_loop_verified =
        stop == Stop::reached && problem.is_riccati && guard_.secure_closed_loop();
    if (stop == Stop::reached && !problem.is_riccati && revised) guard_.secure_stability();
    measure_result(stop, solution);
  }

  void measure_result(Stop stop, Solution& solution) {
    finalize();
    const ResidualEquation remainder = method().residual_equation();
    solution.run = run(stop);
    if (witness) {
      solution.K = copy(remainder.K);
      solution.run.accuracy = witness->measure(remainder);
      return;
    }
    if (stop != Stop::reached && stop != Stop::interrupted) factor().truncate(progress.best_columns());
    if (factor().rank() > problem.layout().global ||
        (stop == Stop::reached && compression_pays(options, compression_cost(factor())))) {
      const double scale = problem.constant_norm;
      shrink(factor(), scale > 0 ? unused_tolerance(options, method().residual() / scale) : 0);
    }
    const PhaseScope phase(Phase::verify);
    solution.K = problem.feedback(factor().times(problem.B));
    solution.run.accuracy = measure(problem, factor(), solution.K, remainder.W, options.tol);
  }

  bool dense_is_next_;
  StabilityGuard guard_{*this};
  Index compressions_ = 0;
  Index checkpoint_ = std::numeric_limits<Index>::max();  // the columns at which to compress on the way
};

}  // namespace

Solution solve_in_low_rank(const Problem& problem, const Options& options, const Monitor& monitor,
                           bool dense_is_next, const Guess& guess) {
  return LowRankRoute(problem, options, monitor, dense_is_next, guess).solve();
}

}  // namespace lrme
