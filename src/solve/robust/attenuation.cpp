// An iteration that fails proves nothing about gamma. The evidence against it is a frequency at which no
// control keeps the gain below it, or a verified stabilising solution that is not semidefinite. A small game
// says where to look for the first, and gives Newton's method a start for the second.
#include "solve/robust/attenuation.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/lanczos/widening.hpp"
#include "solve/robust/small_game.hpp"
#include "solve/stability.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

constexpr double gamma_ratio = 1.01;  // to which the least gamma is found
// Tuned. This far below the least gamma, relative to it, the evidence stands out from rounding.
constexpr double least_margin = 1e-5;

// Steps away from a guess until the answer changes, and then bisects until the ends have this ratio. The test
// gives no answer to stop the search. Returns the upper end.
double bisect_gamma(double gamma, double step, double ratio,
                    const std::function<std::optional<bool>(double)>& is_feasible) {
  constexpr int most_tests = 60;
  constexpr double longest_step = 100;
  double low = 0;
  double high = infinity;
  for (int test = 0; test < most_tests && !(high <= ratio * low); ++test) {
    const std::optional<bool> answer = is_feasible(gamma);
    if (!answer) break;
    (*answer ? high : low) = gamma;
    gamma = low == 0 ? high / step : high == infinity ? low * step : std::sqrt(low) * std::sqrt(high);
    step = std::min(step * step, longest_step);
  }
  return high;
}

// The least eigenvalue of X, relative to its norm.
double least_share(const Factor& X) {
  const Matrix R = triangular_factor(X.Z);
  const Vector values = symmetric_eigen(times_t(scale_columns(R, X.signs), R)).values;
  return values.front() != 0 ? std::ranges::min(values) / std::abs(values.front()) : 0;
}

bool is_refusal(const Error& error) {
  return error.status() >= LRME_NOT_STABILIZABLE && error.status() <= LRME_DIVERGED;
}

// What `solve` returns, unless it refuses or breaks down, as all ranks do alike. A start that does not
// stabilise counts as bad input.
std::optional<Solution> unless_refused(const std::function<Solution()>& solve, bool has_start) {
  try {
    return solve();
  } catch (const Breakdown&) {
    return std::nullopt;
  } catch (const Error& error) {
    if (is_refusal(error) || (has_start && error.status() == LRME_INVALID_INPUT)) return std::nullopt;
    throw;
  }
}

class Attenuation {
 public:
  Attenuation(Game& game, const SolveSettings& settings)
      : game_(game), settings_(settings), plan_(plan_for_game(game, settings)) {}

  // The reason of a refusal is a clause that does not name gamma.
  Solution solve(double gamma, const Guess& guess = {}) {
    if (std::optional<Solution> solution = attempt(gamma, guess)) return std::move(*solution);
    // At some values the equation degenerates. What is not feasible for a larger gamma is not for this one.
    if (const double least = predicted(); gamma < least && least < infinity) {
      std::optional<Solution> other = attempt(std::sqrt(gamma) * std::sqrt(least), {});
      if (other && other->run.stop == Stop::interrupted) return std::move(*other);
    }
    try {
      return admitted(solve_problem(game_.at(gamma), settings_, guess));
    } catch (const Error& error) {
      // The regulator has a solution, so the plant is not to blame.
      if (!is_refusal(error) || (error.status() == LRME_NO_SOLUTION && !small_.value().is_feasible(gamma)))
        throw;
      fail(LRME_DIVERGED, "it stays open whether gamma = ", gamma, " is feasible; the least value is about ",
           predicted());
    }
  }

  // At the least gamma itself the solution is unbounded or does not stabilise, and rounding hides the
  // evidence. Returns that against a slightly smaller gamma, if there is any.
  std::optional<std::string> evidence_just_below(double gamma) {
    if (!small_ || gamma > gamma_ratio * predicted()) return std::nullopt;
    try {
      attempt((1 - least_margin) * gamma, {});
    } catch (const Error& error) {
      if (error.status() == LRME_NO_SOLUTION) return error.what();
      if (!is_refusal(error)) throw;
    }
    return std::nullopt;
  }

  // Builds the small game. Returns the run of one of its two equations that has failed.
  std::optional<Solution> prepare() {
    if (small_) return std::nullopt;
    // Tuned. The Hankel values that count need no more, and no less.
    constexpr double gramian_tol = 1e-9;
    SolveSettings settings{settings_.limits};
    if (plan_.first == Route::dense) settings.method = settings_.method;
    settings.monitor = settings_.monitor;
    settings = settings.refining(gramian_tol);
    Solution regulator = solve_problem(game_.regulator(), settings);
    Run run = regulator.run;
    if (!is_over(run) && run.stop == Stop::reached) {
      const Factor& X = regulator.X.value();
      const Solution P = solve_problem(SmallGame::reachability(game_, X, regulator.K), settings);
      run = P.run;
      // A rough Gramian costs only further tests of the whole game.
      if (!is_over(run)) {
        small_.emplace(game_, X, regulator.K, P.X.value());
        return std::nullopt;
      }
    }
    const Layout& layout = game_.problem().layout();
    run.accuracy = {1, 1};
    run.closed_loop = ClosedLoop::unverified;
    return Solution{std::move(run), Factor(layout), zeros(layout, game_.problem().B.cols())};
  }

  // The least gamma of the small game.
  double predicted() {
    constexpr double sharper = 1.001;
    const SmallGame& small = small_.value();
    if (!predicted_ && small.scale() > 0)
      predicted_ =
          bisect_gamma(small.scale(), 2, sharper, [&](double gamma) { return small.is_feasible(gamma); });
    return predicted_.value_or(0);
  }

  // Whether the user has ended a run, by the monitor or by a limit.
  [[nodiscard]] bool is_over(const Run& run) const {
    return run.stop == Stop::interrupted || settings_.limits.has_cut_short(run.stop) ||
           (run.stop == Stop::column_limit && settings_.limits.max_rank);
  }

 private:
  static Plan plan_for_game(const Game& game, const SolveSettings& settings) {
    const RouteFacts facts = facts_of(game.problem());
    return {facts, settings.limits,
            takes_lanczos(settings) ? Route::lanczos : plan_for(facts, settings).first};
  }

  // The routes that end soon where there is no solution. Gives a verified one, or one that the user has
  // ended.
  std::optional<Solution> attempt(double gamma, const Guess& guess) {
    const Problem& problem = game_.at(gamma);
    const auto is_final = [&](const std::optional<Solution>& solution) {
      return solution && (is_over(solution->run) || is_verified_answer(solution->run, settings_.limits.tol));
    };
    const bool was_prepared = small_.has_value();
    if (was_prepared) require_no_obstacle(gamma);
    std::optional<Solution> solution = unless_refused([&] { return first_route(problem, guess); }, false);
    if (is_final(solution)) return admitted(std::move(*solution));
    if (plan_.first == Route::lanczos)
      fail(LRME_UNSUPPORTED,
           "the method lanczos finds no solution for this gamma, and cannot show that there is none");
    if (std::optional<Solution> failure = prepare()) return failure;
    if (!was_prepared) require_no_obstacle(gamma);
    const std::optional<Block> XB =
        plan_.first == Route::low_rank ? small_.value().product(gamma) : std::nullopt;
    if (!XB) return std::nullopt;
    // A named method helps to refuse, but the answer is its own.
    SolveSettings settings = settings_;
    settings.method = &method_from_feedback(solves::care);
    Guess start;
    start.K = problem.feedback(*XB);
    solution = unless_refused([&] { return solve_in_low_rank(problem, plan_, settings, start); }, true);
    if (!is_final(solution)) return std::nullopt;
    solution = admitted(std::move(*solution));
    if (settings_.method != nullptr && !is_over(solution->run)) solution.reset();
    return solution;
  }

  // Without a fallback. Where gamma is too small the residual swings for ever, so the default method gives up
  // once its best residual is old.
  Solution first_route(const Problem& problem, const Guess& guess) const {
    if (plan_.first == Route::dense) return solve_densely(problem, settings_);
    if (settings_.method != nullptr) return solve_problem(problem, settings_, guess);
    constexpr Index patience = 30;  // tuned: steps, beside half of those that have made progress
    double best = infinity;
    Index best_step = 0;
    bool has_given_up = false;
    SolveSettings settings = settings_;
    settings.method = &first_method(solves::care);
    settings.monitor = [&](Index steps, double residual, Index columns) {
      if (settings_.monitor && settings_.monitor(steps, residual, columns)) return true;
      if (residual < best / 2) {
        best = residual;
        best_step = steps;
      }
      return has_given_up = steps - best_step > patience + best_step / 2;
    };
    Solution solution = solve_in_low_rank(problem, plan_, settings, guess);
    if (has_given_up) solution.run.stop = Stop::stalled;
    return solution;
  }

  void require_no_obstacle(double gamma) const {
    if (const std::optional<SmallGame::Obstacle> obstacle = small_.value().obstacle(gamma)) {
      fail(LRME_NO_SOLUTION, "at the frequency ", obstacle->frequency, " no ",
           game_.problem().is_filter ? "filter" : "control", " keeps the gain below ", obstacle->gain);
    }
  }

  // The cost is semidefinite, so a stabilising X is semidefinite if and only if the controls alone stabilise
  // the plant. That test holds in any units, and needs no factor.
  [[nodiscard]] Solution admitted(Solution solution) const {
    const PhaseScope phase(Phase::verify);
    Run& run = solution.run;
    const double tol = settings_.limits.tol;
    if (run.stop == Stop::interrupted || has_failed(run, tol) ||
        (solution.X && solution.X->is_semidefinite()))
      return solution;
    const lrme_status refusal = run.closed_loop == ClosedLoop::verified ? LRME_NO_SOLUTION : LRME_DIVERGED;
    const double least = solution.X ? least_share(*solution.X) : 0;
    if (-least > std::max(100 * run.accuracy.error, budget::wanted_error(tol)))
      fail(refusal, "the stabilising solution is not semidefinite");
    const Index m = game_.controls();
    const PencilPtr loop =
        minus_low_rank(game_.problem().pencil, solution.K.columns(0, m), game_.problem().B.columns(0, m));
    const StabilityCheck check =
        check_stability(loop, random_block(loop->layout(), 1, 4), budget::probe_steps(run.steps));
    for (const Mode& mode : check.modes) {
      if (is_confirmed(*loop, mode))
        fail(refusal, "the stabilising solution is not semidefinite, and its K leaves the eigenvalue ",
             mode.value);
    }
    if (!check.stable) run.closed_loop = ClosedLoop::unverified;
    return solution;
  }

  Game& game_;
  const SolveSettings& settings_;
  Plan plan_;
  std::optional<SmallGame> small_;
  std::optional<double> predicted_;
};

}  // namespace

Solution solve_game(Game& game, double gamma, const SolveSettings& settings, const Guess& guess) {
  Attenuation attenuation(game, settings);
  const auto require_margin = [&] {
    if (const std::optional<std::string> evidence = attenuation.evidence_just_below(gamma))
      fail(LRME_NO_SOLUTION, "gamma = ", gamma, " is at most ", 100 * least_margin,
           "% above the least value, and no solution is found; for a gamma that much smaller, ", *evidence);
  };
  Solution solution;
  try {
    solution = attenuation.solve(gamma, guess);
  } catch (const Error& error) {
    if (error.status() == LRME_NO_SOLUTION)
      fail(LRME_NO_SOLUTION, "gamma = ", gamma, " is not feasible: ", error.what());
    if (is_refusal(error)) require_margin();
    throw;
  }
  if (has_failed(solution.run, settings.limits.tol) && !attenuation.is_over(solution.run)) require_margin();
  return solution;
}

bool LeastGamma::is_sharp() const { return gamma <= gamma_ratio * lower_bound; }

// The first two tests of the whole game lie half a percent to either side of the prediction, and mostly end
// the search. A gamma that stays open counts as too small, but is no bound.
LeastGamma least_gamma(Game& game, const SolveSettings& settings) {
  if (takes_lanczos(settings)) fail(LRME_UNSUPPORTED, "the method lanczos does not go with min-gamma");
  Attenuation attenuation(game, settings);
  if (std::optional<Solution> failure = attenuation.prepare()) return {std::move(*failure)};
  const double predicted = attenuation.predicted();
  if (predicted == 0)
    fail(LRME_NO_SOLUTION,
         "there is no least gamma: the disturbance does not reach the cost, so all are feasible");
  if (predicted == infinity) fail(LRME_DIVERGED, "the projected equation has no feasible gamma");

  constexpr int most_open = 3;
  int open = 0;
  std::optional<Solution> best;
  std::optional<Solution> unfinished;
  LeastGamma least;
  const auto is_feasible = [&](double gamma) -> std::optional<bool> {
    try {
      Solution solution = attenuation.solve(gamma);
      const bool is_over = attenuation.is_over(solution.run);
      if (!is_over && is_verified_answer(solution.run, settings.limits.tol)) {
        best = std::move(solution);
        least.gamma = gamma;
        return true;
      }
      if (best && solution.run.stop == Stop::interrupted) best->run.stop = Stop::interrupted;
      if (!best) least.gamma = gamma;
      if (!best) unfinished = std::move(solution);
      if (is_over) return std::nullopt;
    } catch (const Error& error) {
      if (error.status() == LRME_NO_SOLUTION) {
        least.lower_bound = gamma;
        return false;
      }
      if (!is_refusal(error)) throw;
    }
    return ++open < most_open ? std::optional(false) : std::nullopt;
  };
  const double step = 1 + 0.99 * (gamma_ratio - 1);
  bisect_gamma(predicted * std::sqrt(step), step, gamma_ratio, is_feasible);
  if (!best && !unfinished)
    fail(LRME_DIVERGED, "no gamma near the predicted ", predicted, " is shown to be feasible");
  if (!best) least.lower_bound = 0;
  least.solution = std::move(best ? *best : *unfinished);
  return least;
}

}  // namespace lrme
