// Runs a method, answers whatever stops it, and verifies what it leaves.
#include <algorithm>
#include <cmath>
#include <limits>

#include "equations/residual.hpp"
#include "equations/routes.hpp"
#include "equations/stability.hpp"
#include "lowrank/products.hpp"
#include "methods/method.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "shifts/remainder.hpp"

namespace lrme {
namespace {

class LowRankRoute {
 public:
  LowRankRoute(const Problem& problem, const Options& options, const Monitor& monitor, bool dense_is_next,
               const Guess& guess)
      : problem_(problem),
        options_(options),
        dense_is_next_(dense_is_next),
        info_(&choose_method(options, problem.is_riccati)),
        initial_feedback_(guess.K),
        kept_(problem.layout()),
        progress_(problem.constant_norm > 0 ? problem.constant_norm : 1, options.max_steps, monitor) {
    if (options.feedback_only) witness_.emplace(problem);
    // Smith's method takes many more steps than its solution needs columns.
    if (problem.is_discrete && options.shifts.list == std::vector<Complex>{-1}) checkpoint_ = 128;
    if (guess.X.W.cols() > 0) {
      X().add(guess.X.W, guess.X.signs);
      start_at([&](const View& x) { return guess.X.W * scale_rows(inner(guess.X.W, x), guess.X.signs); });
      return;
    }
    // With definite weights, an unstable mode can stay only if no feedback ever sees it. A probe that goes
    // along with the iteration then tests the final closed loop too.
    const auto& [W, signs] = problem.constant;
    semidefinite_ = problem.is_riccati && guess.K.cols() == 0 && std::ranges::count(signs, -1.0) == 0 &&
                    cholesky(problem.R).has_value();
    const bool probed = semidefinite_ && !problem.pencil->traits().symmetric;
    start(W, signs, problem.feedback(zeros(problem.layout(), problem.B.cols())), problem.R, probed ? 1 : 0);
  }

  Solution solve() && {
    if (initial_feedback_.cols > 0 && !info_->can("K0")) open_with_newton();
    Solution solution;
    while (!attempt(solution) && has_successor()) change_method();
    if (!witness_) solution.X = std::move(factor());
    return solution;
  }

 private:
  // Runs the method and verifies its result. False if another method may do better.
  bool attempt(Solution& solution) {
    // The margin leaves room for rounding and for compression.
    const double target = std::max(0.8 * options_.tol, epsilon / 10);
    const Stop stop = iterate(target);
    solution.run = run(stop);
    if (dense_is_next_ && stop == Stop::column_limit) return true;
    settle();
    solution.closed_loop_verified = stop == Stop::reached && problem_.is_riccati && secure_closed_loop();
    if (stop == Stop::reached && !problem_.is_riccati && revised_) secure_stability();
    finish(stop, solution);
    const double residual = solution.run.accuracy.residual;
    if (stop == Stop::reached && residual > options_.tol && residual < 2 * options_.tol) {
      finish(iterate(target / 10), solution);
    } else if (stop == Stop::reached && residual > std::max(options_.tol, 1e-6) && !problem_.is_riccati) {
      answer_instability();  // an eigenvalue on the axis, to rounding, lets the recurrence converge
    }
    if (problem_.is_riccati && !witness_) refine(target, solution);
    return solution.run.stop == Stop::step_limit || solution.run.stop == Stop::column_limit ||
           status_of(solution.run, options_) != LRME_NOT_CONVERGED;
  }

  // Whoever chooses a method or its shifts wants to see them work.
  [[nodiscard]] bool has_successor() const {
    return options_.method == "auto" && options_.shifts.strategy == "auto" && info_->successor != nullptr &&
           !witness_ && !problem_.is_discrete && progress_.steps() < options_.max_steps;
  }

  // The next method goes on from the true residual of the best iterate.
  void change_method() {
    info_ = &method_info(info_->successor);
    start_at([&](const View& x) { return factor().times(x); });
  }

  // Newton's method turns a feedback into an iterate, from which any method can go on.
  void open_with_newton() {
    constexpr double near = 0.01;
    const MethodInfo* wanted = std::exchange(info_, &method_info("newton"));
    restart();
    iterate(std::max(near, options_.tol));
    settle();
    info_ = wanted;
    restart();
  }

  Iterate& X() { return witness_ ? static_cast<Iterate&>(*witness_) : kept_; }
  Factor& factor() { return *kept_.factor(); }
  [[nodiscard]] PencilPtr closed_loop() const { return problem_.closed_loop(method_->remainder().K); }
  [[nodiscard]] Run run(Stop stop) const {
    return {info_->name,          stop, progress_.steps(), progress_.history(), {}, progress_.stages(),
            progress_.dimension()};
  }

  [[nodiscard]] Index most_columns() const {
    const Index n = problem_.layout().global;
    const auto affordable = static_cast<Index>(options_.memory_bytes() * 2 / 3 / static_cast<double>(8 * n));
    // A dense Riccati solve costs as much as compressing a factor of several times n columns.
    const Index useful =
        dense_is_next_ ? (problem_.is_riccati ? 3 : 1) * n : 2 * n + 2 * method_->columns_per_step();
    return std::min({affordable, useful, options_.max_rank > 0 ? options_.max_rank : useful});
  }

  // Starts the method on the equation that has this residual and this feedback.
  void start(const View& W, const Vector& signs, const View& K, const Matrix& H, Index probes = 0) {
    const Remainder equation = problem_.remainder(W, signs, K, H);
    method_ =
        info_->make({equation, options_, X(), random_block(problem_.layout(), probes, 3), initial_feedback_});
    progress_.rebase(*method_);
  }

  void restart() {
    const Remainder left = method_->remainder();
    start(left.W, left.signs, left.K, left.H);
  }

  // Starts the method on the true residual of the iterate, which is given by its products.
  void start_at(const Operator& X) {
    const Block XB = X(problem_.B);
    const Block K = problem_.feedback(XB);
    const auto [W, signs] = residual_factor(problem_, X, K, options_.tol / 20 * problem_.constant_norm);
    start(W, signs, K, problem_.weight(XB));
  }

  // A large quadratic term, from cheap control or a very unstable mode, can cost the recurrence its accuracy.
  // Going on from the true residual wins it back. The closed loop then needs a new check.
  void refine(double target, Solution& solution) {
    if (solution.run.stop != Stop::reached || status_of(solution.run, options_) != LRME_NOT_CONVERGED) return;
    semidefinite_ = false;
    start_at([&](const View& x) { return factor().times(x); });
    const Stop stop = iterate(target);
    settle();
    solution.closed_loop_verified = stop == Stop::reached && secure_closed_loop();
    finish(stop, solution);
  }

  // Brings the iterate up to date with the method.
  void settle() {
    if (!method_->settle()) return;
    revised_ = true;
    initial_feedback_ = {};
    restart();
  }

  Stop advance(double target) {
    try {
      return progress_.run(*method_, target, std::min(most_columns(), checkpoint_));
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR || !has_successor()) throw;
      return Stop::stalled;
    }
  }

  Stop iterate(double target) {
    while (true) {
      const Stop stop = advance(target);
      if (stop == Stop::growing) {
        answer_instability();
      } else if (stop == Stop::stalled || (stop == Stop::step_limit && !options_.is_given("max-steps"))) {
        if (!answer_instability() || stop == Stop::step_limit) return stop;
      } else if (stop == Stop::column_limit && checkpoint_ < most_columns()) {
        make_room();
        checkpoint_ = std::max(checkpoint_, 2 * (method_->columns() + method_->columns_per_step()));
      } else if (stop != Stop::column_limit || dense_is_next_ || !make_room()) {
        return stop;
      }
    }
  }

  // Looks for the cause of a residual that does not fall. An unstable mode ends a Lyapunov equation; in a
  // Riccati equation it is stabilised.
  bool answer_instability() {
    if (initial_feedback_.cols > 0 && progress_.stages() == 1) {
      const auto modes = find_unstable_modes(problem_.closed_loop(initial_feedback_), method_->undamped());
      if (modes.empty()) return false;
      fail(LRME_INVALID_INPUT, "K0 should stabilise the plant, but leaves the eigenvalue ",
           problem_.eigenvalue(modes.front().value));
    }
    if (problem_.is_riccati && std::ranges::count(problem_.constant.signs, -1.0) > 0) {
      require_solvable(method_->remainder());
    }
    // A stable plant with definite weights needs no correction, however its residual swings.
    if (semidefinite_ && problem_.S.cols() == 0 && problem_.is_proven_stable()) return false;
    const std::vector<UnstableMode> modes = find_unstable_modes(closed_loop(), method_->undamped());
    if (modes.empty()) return false;
    if (!problem_.is_riccati) refuse(modes.front());
    // From a stable closed loop, Newton's method keeps it stable whenever there is a solution to converge to.
    constexpr Index tolerated_lapses = 2;
    if (progress_.stages() > 1 && !semidefinite_ && ++lapses_ > tolerated_lapses) {
      fail(LRME_DIVERGED, "Newton's method diverges: its step ", progress_.stages(),
           " starts from a closed loop with the eigenvalue ", problem_.eigenvalue(modes.front().value),
           "; the equation may have no stabilising solution");
    }
    stabilize(modes);
    return true;
  }

  [[noreturn]] void refuse(const UnstableMode& mode) const {
    fail(LRME_UNSTABLE, "the pencil (A, E) is not stable: it has the eigenvalue ",
         problem_.eigenvalue(mode.value));
  }

  // ADI diverges on an unstable pencil, but a projection solves its equation too, with an indefinite X.
  void secure_stability() {
    if (factor().is_semidefinite() && std::ranges::count(problem_.constant.signs, -1.0) == 0) return;
    const PhaseScope phase(Phase::verify);
    const StabilityCheck check =
        check_stability(closed_loop(), random_block(problem_.layout(), 1, 4), 200 + 2 * progress_.steps());
    if (!check.modes.empty()) refuse(check.modes.front());
  }

  // A singular R is fine in discrete time, provided that X makes up for it.
  void require_weight() const {
    const Remainder left = method_->remainder();
    require(!left.plant || reciprocal_condition(problem_.R) > epsilon ||
                reciprocal_condition(left.H) > 100 * epsilon,
            "R is singular, and so is R + B'X B");
  }

  // Adds a term that changes the feedback and leaves the residual as it is.
  void stabilize(const std::vector<UnstableMode>& modes) {
    settle();
    const Remainder left = method_->remainder();
    require_weight();
    const auto [U, signs] = stabilizing_term(problem_, left, modes);
    const auto [K, H] = feedback_after(left, U * scale_rows(inner(U, problem_.B), signs));
    X().add(U, signs);
    start(left.W, left.signs, K, H);
    ++corrections_;
  }

  // Stabilises the modes that the iteration has not seen, and says whether the closed loop is shown to be
  // stable.
  bool secure_closed_loop() {
    const PhaseScope phase(Phase::verify);
    require_weight();
    if (semidefinite_ && factor().is_semidefinite() && problem_.S.cols() == 0 && problem_.is_proven_stable())
      return true;
    while (true) {
      const bool carried = method_->passenger().cols > 0;
      const Block probe =
          carried ? copy(method_->passenger()) : random_block(problem_.layout(), 1, 4 + corrections_);
      const StabilityCheck check = check_stability(closed_loop(), probe, 200 + 2 * progress_.steps());
      if (check.modes.empty()) return check.stable;
      if (corrections_ >= options_.max_steps) {
        fail(LRME_NO_SOLUTION, "after ", corrections_,
             " corrections, as many as max-steps allows, the closed loop ", "still has the eigenvalue ",
             problem_.eigenvalue(check.modes.front().value));
      }
      stabilize(check.modes);
    }
  }

  // Compresses a factor that has reached its limit, and says whether that leaves room to go on.
  bool make_room() {
    const Index before = method_->columns();
    if (before == 0 || (options_.compress == "never" && before <= problem_.layout().global)) return false;
    if (method_->drafts().empty()) settle();
    ++compressions_;  // their shares of tol / 10 add up to less than 1
    const double allowance = options_.tol / 10 / static_cast<double>(compressions_ * (compressions_ + 1));
    for (Factor* draft : method_->drafts()) shrink(*draft, allowance);
    shrink(factor(), allowance);
    return method_->columns() <= before * 0.9;
  }

  void shrink(Factor& part, double relative_allowance) {
    if (part.rank() == 0) return;
    const PhaseScope phase(Phase::compress);
    compress(part, sensitivity(problem_, method_->remainder().K),
             relative_allowance * problem_.constant_norm);
    progress_.rebase(*method_);
  }

  [[nodiscard]] bool compression_pays() {
    if (options_.compress != "auto") return options_.compress == "always";
    constexpr double unnoticed = 0.02;
    return compression_cost(factor()) < unnoticed + 0.1 * nominal_seconds_spent();
  }

  void finish(Stop stop, Solution& solution) {
    settle();
    const Remainder remainder = method_->remainder();
    solution.run = run(stop);
    if (witness_) {
      solution.K = copy(remainder.K);
      solution.run.accuracy = witness_->measure(remainder);
      return;
    }
    if (stop != Stop::reached && stop != Stop::interrupted) factor().truncate(progress_.best_columns());
    if (factor().rank() > problem_.layout().global || (stop == Stop::reached && compression_pays())) {
      const double unused =
          problem_.constant_norm > 0 ? 0.9 * options_.tol - method_->residual() / problem_.constant_norm : 0;
      shrink(factor(), std::max(unused, 0.0));
    }
    const PhaseScope phase(Phase::verify);
    solution.K = problem_.feedback(factor().times(problem_.B));
    solution.run.accuracy = measure(problem_, factor(), solution.K, remainder.W, options_.tol);
  }

  const Problem& problem_;
  const Options& options_;
  bool dense_is_next_;
  const MethodInfo* info_;
  View initial_feedback_;  // until a method has used it
  KeptFactor kept_;
  std::optional<Witness> witness_;
  MethodPtr method_;
  Progress progress_;
  bool semidefinite_ = false;  // a Riccati iterate that has grown from zero, with definite weights
  bool revised_ = false;       // by a method that holds its columns back
  Index corrections_ = 0;
  Index lapses_ = 0;  // of Newton's iterates from stability
  Index compressions_ = 0;
  Index checkpoint_ = std::numeric_limits<Index>::max();  // the columns at which to compress on the way
};

}  // namespace

Solution solve_in_low_rank(const Problem& problem, const Options& options, const Monitor& monitor,
                           bool dense_is_next, const Guess& guess) {
  return LowRankRoute(problem, options, monitor, dense_is_next, guess).solve();
}

}  // namespace lrme
