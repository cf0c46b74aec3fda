// Runs ADI or RADI, answers whatever stops them, and verifies what they leave.
#include <algorithm>
#include <cmath>

#include "equations/residual.hpp"
#include "equations/routes.hpp"
#include "equations/stability.hpp"
#include "methods/adi.hpp"
#include "methods/radi.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

class KeptFactor : public Iterate {
 public:
  explicit KeptFactor(const Layout& layout) : X_(layout) {}
  void add(const View& Z, const Vector& signs) override { X_.add(Z, signs); }
  Factor* factor() override { return &X_; }

 private:
  Factor X_;
};

class LowRankRoute {
 public:
  LowRankRoute(const Problem& problem, const Options& options, const Monitor& monitor, bool dense_is_next)
      : problem_(problem),
        options_(options),
        dense_is_next_(dense_is_next),
        kept_(problem.layout()),
        progress_(problem.constant_norm > 0 ? problem.constant_norm : 1, options.max_steps, monitor) {
    if (options.feedback_only) witness_.emplace(problem);
    Iterate& X = witness_ ? static_cast<Iterate&>(*witness_) : kept_;
    const auto& [W, signs] = problem.constant;
    if (!problem.is_riccati) {
      iteration_ =
          std::make_unique<Adi>(problem.pencil, SignedBlock{copy(W), signs}, make_strategy(options), X);
      return;
    }
    // With definite weights, an unstable mode can stay only if no feedback ever sees it. A probe that goes
    // along with the iteration then tests the final closed loop too.
    definite_weights_ = std::ranges::count(signs, -1.0) == 0 && cholesky(problem.R).has_value();
    const bool probed = definite_weights_ && !problem.pencil->traits().symmetric;
    const Block K = problem.feedback(zeros(problem.layout(), problem.B.cols()));
    auto radi =
        std::make_unique<Radi>(Remainder{problem.pencil, W, signs, K, problem.B, problem.R_inverse},
                               random_block(problem.layout(), probed ? 1 : 0, 3), make_strategy(options), X);
    radi_ = radi.get();
    iteration_ = std::move(radi);
  }

  Solution solve() && {
    // The margin leaves room for rounding and for compression.
    const double target = std::max(0.8 * options_.tol, epsilon / 10);
    Stop stop = iterate(target);
    if (dense_is_next_ && stop == Stop::column_limit) return {run(stop), std::nullopt, {}};
    Solution solution;
    solution.closed_loop_verified = stop == Stop::reached && radi_ != nullptr && secure_closed_loop();
    finish(stop, solution);
    const double residual = solution.run.accuracy.residual;
    if (stop == Stop::reached && residual > options_.tol && residual < 2 * options_.tol) {
      finish(iterate(target / 10), solution);
    } else if (stop == Stop::reached && residual > std::max(options_.tol, 1e-6) && radi_ == nullptr) {
      answer_instability();  // an eigenvalue on the axis, to rounding, lets the recurrence converge
    }
    if (!witness_) solution.X = std::move(factor());
    return solution;
  }

 private:
  Factor& factor() { return *kept_.factor(); }
  [[nodiscard]] PencilPtr closed_loop() const { return problem_.closed_loop(iteration_->remainder().K); }
  [[nodiscard]] Run run(Stop stop) const {
    return {radi_ != nullptr ? "radi" : "adi", stop, progress_.steps(), progress_.history()};
  }

  [[nodiscard]] Index most_columns() const {
    const Index n = problem_.layout().global;
    const auto affordable = static_cast<Index>(options_.memory_bytes() * 2 / 3 / static_cast<double>(8 * n));
    const Index useful = dense_is_next_ ? n : 2 * n + 2 * iteration_->columns_per_step();
    return std::min({affordable, useful, options_.max_rank > 0 ? options_.max_rank : useful});
  }

  Stop iterate(double target) {
    while (true) {
      const Stop stop = progress_.run(*iteration_, target, most_columns());
      if (stop == Stop::growing) {
        answer_instability();
      } else if (stop == Stop::stalled || (stop == Stop::step_limit && !options_.is_given("max-steps"))) {
        if (!answer_instability() || stop == Stop::step_limit) return stop;
      } else if (stop != Stop::column_limit || dense_is_next_ || !make_room()) {
        return stop;
      }
    }
  }

  // Looks for the cause of a residual that does not fall. An unstable mode ends a Lyapunov equation; in a
  // Riccati equation it is stabilised.
  bool answer_instability() {
    const std::vector<UnstableMode> modes = find_unstable_modes(closed_loop(), iteration_->remainder().W);
    if (modes.empty()) return false;
    if (radi_ == nullptr) {
      fail(LRME_UNSTABLE, "the pencil (A, E) is not stable: it has the eigenvalue ", modes.front().value);
    }
    stabilize(modes);
    return true;
  }

  void stabilize(const std::vector<UnstableMode>& modes) {
    radi_->add_neutral(stabilizing_term(problem_, *closed_loop(), modes));
    progress_.rebase(*iteration_);
    ++corrections_;
  }

  // Stabilises the modes that the iteration has not seen, and says whether the closed loop is shown to be
  // stable.
  bool secure_closed_loop() {
    const PhaseScope phase(Phase::verify);
    if (definite_weights_ && problem_.S.cols() == 0 && is_definite(*problem_.pencil)) return true;
    while (true) {
      const bool carried = corrections_ == 0 && radi_->passenger().cols > 0;
      const Block probe =
          carried ? copy(radi_->passenger()) : random_block(problem_.layout(), 1, 4 + corrections_);
      const StabilityCheck check = check_stability(closed_loop(), probe, 200 + 2 * progress_.steps());
      if (check.modes.empty()) return check.stable;
      if (corrections_ >= options_.max_steps) {
        fail(LRME_NO_SOLUTION, "after ", corrections_,
             " corrections, as many as max-steps allows, the closed loop ", "still has the eigenvalue ",
             check.modes.front().value);
      }
      stabilize(check.modes);
    }
  }

  // Compresses a factor that has reached its limit, and says whether that leaves room to go on.
  bool make_room() {
    if (options_.compress == "never" && factor().rank() <= problem_.layout().global) return false;
    const Index before = factor().rank();
    allowance_ /= 2;
    shrink(allowance_ * options_.tol / 10);
    return factor().rank() <= before * 0.9 && before > 0;
  }

  void shrink(double relative_allowance) {
    const PhaseScope phase(Phase::compress);
    compress(factor(), sensitivity(problem_, iteration_->remainder().K),
             relative_allowance * problem_.constant_norm);
    progress_.rebase(*iteration_);
  }

  [[nodiscard]] bool compression_pays() {
    if (options_.compress != "auto") return options_.compress == "always";
    constexpr double unnoticed = 0.02;
    return compression_cost(factor()) < unnoticed + 0.1 * nominal_seconds_spent();
  }

  void finish(Stop stop, Solution& solution) {
    const Remainder remainder = iteration_->remainder();
    solution.run = run(stop);
    if (witness_) {
      solution.K = copy(remainder.K);
      solution.run.accuracy = witness_->measure(remainder);
      return;
    }
    if (stop != Stop::reached && stop != Stop::interrupted) factor().truncate(progress_.best_columns());
    if (factor().rank() > problem_.layout().global || (stop == Stop::reached && compression_pays())) {
      const double unused = problem_.constant_norm > 0
                                ? 0.9 * options_.tol - iteration_->residual() / problem_.constant_norm
                                : 0;
      shrink(std::max(unused, 0.0));
    }
    const PhaseScope phase(Phase::verify);
    solution.K = problem_.feedback(factor().times(problem_.B));
    solution.run.accuracy = measure(problem_, factor(), solution.K, remainder.W, options_.tol);
  }

  const Problem& problem_;
  const Options& options_;
  bool dense_is_next_;
  KeptFactor kept_;
  std::optional<Witness> witness_;
  std::unique_ptr<ShiftedIteration> iteration_;
  Radi* radi_ = nullptr;  // the iteration, in a Riccati equation
  Progress progress_;
  bool definite_weights_ = false;
  Index corrections_ = 0;
  double allowance_ = 1;
};

}  // namespace

Solution solve_in_low_rank(const Problem& problem, const Options& options, const Monitor& monitor,
                           bool dense_is_next) {
  return LowRankRoute(problem, options, monitor, dense_is_next).solve();
}

}  // namespace lrme
