// Let X0 be the cost of a stabilising feedback K0, and K1 its own feedback with the weight H: a step of
// Kleinman, "On an iterative technique for Riccati equation computations" (1968). Whatever the rank of the
// constant term, the Riccati residual of X0 is -(K1 - K0) H (K1 - K0)'. So X - X0 solves a Riccati equation
// of low rank, and the residual of the sum is the sum of the two residuals.
#include "solve/full_weight/riccati.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/full_weight/lyapunov.hpp"
#include "solve/stability.hpp"
#include "solve/symmetric/error.hpp"
#include "solve/unstable.hpp"
#include "solve/verdict.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {
namespace {

// The same plant and inputs with other weights. Its constant term is still to be set.
Problem with_weights(const Problem& problem, Block F, Matrix Q, Matrix R, Block S) {
  Problem other;
  other.is_riccati = true;
  other.is_filter = problem.is_filter;
  other.time = problem.time;
  other.model = problem.model;
  other.pencil = problem.pencil;
  other.B = copy(problem.B);
  other.F = std::move(F);
  other.Q = std::move(Q);
  other.R = std::move(R);
  other.R_inverse = symmetric_inverse(other.R);
  other.S = std::move(S);
  return other;
}

// Definite weights of low rank, whose feedback stabilises and has about the right size. W Y inv(Y'W Y) Y'W is
// at most a semidefinite W, and equals it on Y. Y is a response to the inputs, which is what cheap control
// weighs, with some noise, so that it sees the modes that W sees.
Problem starting_problem(const FullProblem& full) {
  constexpr double noise = 0.01;  // tuned
  const Problem& problem = full.problem;
  const PencilPtr plant = transposed(problem.open_loop());
  const Index m = problem.B.cols();
  Block Y;
  with_regular_shift(fallback_shift(*plant, problem.B), [&](Complex s) {
    Y = plant->factorize({1, s})->solve(problem.B, Op::plain);
  });
  const auto of_weight_one = [&](const Block& X) {
    return scale_columns(X, powers_of(full.weighted_norms(X), -1));
  };
  Y = of_weight_one(Y);
  add(Y, noise, of_weight_one(full.random_states(m, 6)));
  const Block WY = full.W(Y);
  auto [weights, vectors] = symmetric_eigen(symmetric_part(inner(Y, WY)));
  Block F = WY * vectors;
  // Where W is indefinite, Y'W Y may be small by cancellation.
  const Vector lengths = column_norms(F);
  for (Index j = 0; j < F.cols(); ++j)
    weights[j] = std::max(std::abs(weights[j]), lengths[j] * lengths[j] / problem.constant_norm);
  const Matrix G = signed_factor(problem.R).F;
  Problem start = with_weights(problem, scale_columns(F, powers_of(weights, -0.5)),
                               Matrix::identity(F.cols()), times_t(G, G), Block(problem.layout(), 0));
  start.pencil = ahead_of_sweeps(start.pencil);
  add_constant(start);
  return start;
}

// The equation of X - X0. With the cross weight K1 H its feedback is the whole one, and its residuals count
// against the whole constant term.
Problem correction_problem(const Problem& problem, const Block& change, const Block& K1, const Matrix& H) {
  Problem correction = with_weights(problem, join({change, K1}), block_diagonal(-H, H), H, K1 * H);
  correction.constant = signed_block(change, -H);
  correction.constant_norm = problem.constant_norm;
  correction.units = problem.units;
  return correction;
}

Block difference(const View& K, const View& other) {
  Block change = copy(K);
  add(change, -1, other);
  return change;
}

// The largest ratio of the norms of their columns. A column of K that is zero but for rounding counts as
// that.
double relative_to(const View& change, const View& K, const Matrix& H) {
  Vector scales(K.cols);
  for (Index j = 0; j < K.cols; ++j) scales[j] = std::sqrt(std::abs(H(j, j)));
  const double least = budget::derived_slack * budget::rounding_level * norm(scale_columns(K, scales));
  const Vector changes = column_norms(change);
  const Vector sizes = column_norms(K);
  double largest = 0;
  for (Index j = 0; j < K.cols; ++j) {
    if (changes[j] != 0) largest = std::max(largest, changes[j] / std::max(sizes[j], least / scales[j]));
  }
  return largest;
}

// Of X0 and its correction together. Where K1 is larger than K by the factor `cancellation`, the correction
// takes that away, but not its error.
Accuracy accuracy_of_sum(const Accuracy& first, const Accuracy& second, double cancellation) {
  const auto terms = [](const Accuracy& part) {
    return part.backward_error > 0 ? part.scaled_residual / part.backward_error : 0;
  };
  const double residual = first.scaled_residual + second.scaled_residual;
  return {.residual = first.residual + second.residual,
          .backward_error = residual / std::max({terms(first), terms(second), 1.0}),
          .scaled_residual = residual,
          .error = cancellation * first.error + second.error};
}

// What the rounding of X does to K. With cheap control X B is far smaller than |X| |B|, and loses that many
// digits. No residual shows this, and no further step mends it.
double rounding_of_feedback(const Problem& problem, double X_norm, const View& K, const Matrix& H) {
  constexpr double rounding = 4 * epsilon;  // tuned against answers in extended precision
  const Operator change = [&](const View& x) { return x * (rounding * X_norm * Matrix::identity(x.cols)); };
  return relative_change(problem, change, rounding * X_norm, X_norm, K, H);
}

// Whether R, or a few steps of Arnoldi's process on the constant term, show it.
bool has_indefinite_weights(const FullProblem& full) {
  constexpr Index steps = 40;  // tuned
  const Problem& problem = full.problem;
  if (!are_positive(signed_factor(problem.R).signs)) return true;
  const Operator constant = [&](const View& y) { return full.constant_times(y); };
  return std::ranges::any_of(
      ritz_values(constant, random_block(problem.layout(), 1, 7), steps), [&](Complex value) {
        return value.real() < -budget::derived_slack * budget::rounding_level * problem.constant_norm;
      });
}

class SweptNewton {
 public:
  SweptNewton(const FullProblem& full, const SolveSettings& settings)
      : full_(full), problem_(full.problem), settings_(settings) {
    run_.accuracy = {1, 1};
  }

  // A guess from which the correction fails, as one that is far too large, gives way to the usual start.
  Solution solution(const Guess& guess) && {
    constexpr Index most_steps = 8;  // tuned: the correction leaves no more than rounding for the next
    is_from_guess_ = guess.K.cols() > 0 || guess.X.W.cols() > 0;
    if (is_from_guess_) take(guess);
    bool goes_on = is_from_guess_ || start();
    while (goes_on && run_.newton_steps < most_steps) {
      try {
        goes_on = step();
      } catch (const Unstable& unstable) {
        require(!is_from_guess_ || run_.newton_steps > 0, guess.K.cols() > 0 ? "K0" : "Z0",
                " should stabilise the plant, but leaves the eigenvalue ", unstable.eigenvalue);
        run_.stop = Stop::growing;
        discard_evidence();
        break;
      }
    }
    run_.accuracy.error = std::max(run_.accuracy.error, rounding_error_);
    return {std::move(run_), std::nullopt, std::move(K_), std::move(XB_)};
  }

 private:
  // For the next part of the solve, which has the steps that are left.
  [[nodiscard]] SolveSettings part(double tol) const {
    SolveSettings settings = settings_;
    settings.limits.tol = tol;
    if (settings.limits.max_steps) *settings.limits.max_steps -= run_.steps;
    if (settings_.monitor) {
      settings.monitor = [&monitor = settings_.monitor, before = run_.steps](Index steps, double residual,
                                                                             Index columns) {
        return monitor(before + steps, residual, columns);
      };
    }
    return settings;
  }

  // Counts a part's steps, and says whether the user lets the solve go on.
  bool book(const Run& run) {
    Matrix history = run.history;
    for (Index i = 0; i < history.rows(); ++i) history(i, 0) += static_cast<double>(run_.steps);
    run_.history = vcat(run_.history, history);
    run_.steps += run.steps;
    run_.stop = run.stop;
    run_.unclear_mode = run.unclear_mode;
    return run.stop != Stop::interrupted && !settings_.limits.has_cut_short(run.stop);
  }

  void discard_evidence() {
    XB_ = Block();
    run_.accuracy = {1, 1};
    run_.closed_loop = ClosedLoop::unverified;
  }

  void take(const Guess& guess) {
    const auto& [Z, signs] = guess.X;
    K_ = guess.K.cols() > 0 ? copy(guess.K) : problem_.feedback(Z * scale_rows(inner(Z, problem_.B), signs));
  }

  bool start() {
    constexpr double rough = 1e-2;  // tuned
    is_from_guess_ = false;
    Solution first = solve_problem(starting_problem(full_), part(rough));
    K_ = std::move(first.K);
    discard_evidence();
    return book(first.run);
  }

  // False if there is nothing to gain from another.
  bool step() {
    const double tol = settings_.limits.tol;
    const SweptSolution cost = cost_of_feedback(full_, K_, part(tol / 2));
    ++run_.newton_steps;
    if (!book(cost.run) || cost.run.stop != Stop::reached) return false;
    const Block K0 = std::exchange(K_, problem_.feedback(cost.XB));
    const Block K1 = copy(K_);
    if (problem_.is_filter && problem_.is_discrete()) XB_ = copy(cost.XB);
    const Matrix H = problem_.weight(cost.XB);
    const Problem correction = correction_problem(problem_, difference(K1, K0), K1, H);
    const std::optional<Run> exact = without_correction(correction, cost.run.accuracy.solution_norm);
    const Run rest = exact ? *exact : correct(correction);
    const bool may_go_on = book(rest);

    run_.accuracy = accuracy_of_sum(cost.run.accuracy, rest.accuracy, std::max(relative_to(K1, K_, H), 1.0));
    rounding_error_ = rounding_of_feedback(problem_, cost.run.accuracy.solution_norm, K_, H);
    run_.closed_loop = rest.closed_loop;
    if (!may_go_on) return false;
    if (!is_verified_answer(rest, tol / 2)) {
      if (exact) return false;
      if (is_from_guess_) return start();
      // Newton's own feedback stabilises if the weights are definite.
      if (rest.stop != Stop::reached || rest.closed_loop != ClosedLoop::verified) {
        K_ = copy(K1);
        discard_evidence();
      }
      return true;
    }
    const bool is_done = judge(run_, tol, problem_.pencil->linear_solver()).status == LRME_CONVERGED &&
                         run_.accuracy.error <= budget::wanted_error(tol);
    return !is_done && !exact && relative_to(difference(K_, K0), K_, H) > budget::useful_error;
  }

  // The evidence for X0 itself, if the step has changed the feedback so little that it is the answer.
  [[nodiscard]] std::optional<Run> without_correction(const Problem& correction, double X_norm) const {
    const double tol = settings_.limits.tol;
    const auto& [W, signs] = correction.constant;
    const View change = correction.F.columns(0, K_.cols());
    Accuracy accuracy{outer_norm(W, signs) / problem_.constant_norm};
    if (const auto& units = problem_.units)
      accuracy.residual = outer_norm(scale_rows(W, units->factors[0]), signs) / units->constant_norm;
    // The error after a step is about the square of its change.
    const double moved = relative_to(change, K_, correction.R);
    if (moved > budget::useful_error || (accuracy.residual > tol / 2 && moved * moved > epsilon)) return {};
    accuracy.error =
        tail_of(problem_, problem_.residual_equation(W, signs, K_, correction.R), nullptr, X_norm).error;
    if (accuracy.error > budget::wanted_error(tol) / 2) return {};
    const bool is_stable = check_stability(problem_.closed_loop(K_), random_block(problem_.layout(), 1, 5),
                                           budget::probe_steps(run_.steps))
                               .stable;
    return Run{.method = run_.method,
               .accuracy = accuracy,
               .closed_loop = is_stable ? ClosedLoop::verified : ClosedLoop::unverified};
  }

  // The equation of a large correction has barely a solution, and rounding may take that away.
  Run correct(const Problem& correction) {
    try {
      Solution solution = solve_problem(correction, part(settings_.limits.tol / 2));
      K_ = std::move(solution.K);
      if (XB_.cols() > 0) add(XB_, 1, solution.X ? solution.X->times(problem_.B) : std::move(solution.XB));
      return std::move(solution.run);
    } catch (const Error& error) {
      const bool is_refusal = error.status() == LRME_NO_SOLUTION || error.status() == LRME_DIVERGED;
      if (!is_refusal || (!is_from_guess_ && has_indefinite_weights(full_))) throw;
      return {.method = run_.method,
              .stop = Stop::stalled,
              .accuracy = {1, 1},
              .closed_loop = ClosedLoop::unverified};
    }
  }

  const FullProblem& full_;
  const Problem& problem_;
  const SolveSettings& settings_;
  Run run_{.method = "newton-sweeps", .closed_loop = ClosedLoop::unverified};
  Block K_;
  Block XB_;  // of a discrete filter
  double rounding_error_ = 0;
  bool is_from_guess_ = false;
};

}  // namespace

Solution feedback_by_sweeps(const FullProblem& full, const SolveSettings& settings, const Guess& guess) {
  return SweptNewton(full, settings).solution(guess);
}

}  // namespace lrme
