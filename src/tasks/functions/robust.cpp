#include "tasks/functions/robust.hpp"

#include "lowrank/products.hpp"
#include "reduce/split/indefinite.hpp"
#include "runtime/error.hpp"
#include "solve/limited/limited.hpp"
#include "solve/robust/attenuation.hpp"
#include "tasks/functions/symmetric.hpp"
#include "tasks/repeated.hpp"
#include "tasks/settings.hpp"

namespace lrme {
namespace {

// u = -K x, and the worst disturbance is w = K1 x.
Result game_result(const Game& game, Solution solution, double gamma, const Options& options) {
  const Index q = game.disturbances();
  Block K1 = solution.K.columns(game.controls(), q) * -Matrix::identity(q);
  solution.K = copy(solution.K.columns(0, game.controls()));
  Result result = symmetric_result(game.problem(), std::move(solution), options);
  result.add_rows("K1", to_array(game.problem().model.pad(std::move(K1)), Op::transposed), Op::transposed);
  result.add("gamma", gamma);
  return result;
}

}  // namespace

Result solve_h_infinity(Inputs& inputs, const Options& options, const Monitor& monitor) {
  require(!options.gamma || !options.min_gamma, "the options gamma and min-gamma are both given; take one");
  require(!inputs.has("K0"),
          "K0 does not go with gamma or min-gamma, since it says nothing of the disturbance");
  require(!inputs.has("Z0") || options.gamma, "Z0 does not go with min-gamma, which finds its own starts");
  Game game(inputs, model_settings(options, Time::continuous), options.gamma);
  const SolveSettings settings = solve_settings(options, Time::continuous, monitor);
  const Guess guess = initial_guess(inputs, game.problem());
  if (options.gamma)
    return game_result(game, solve_game(game, *options.gamma, settings, guess), *options.gamma, options);

  LeastGamma least = least_gamma(game, settings);
  const bool is_sharp = least.is_sharp();
  Result result = game_result(game, std::move(least.solution), least.gamma, options);
  result.add("gamma_lower_bound", least.lower_bound);
  if (!is_sharp && result.status <= LRME_ROUNDING_LIMITED) {
    result.status = LRME_NOT_CONVERGED;
    result.message = text("the least gamma is known only to lie between ", least.lower_bound, " and about ",
                          least.gamma, "; at the latter ", result.message);
  }
  return result;
}

void note_disturbance(Result& result, const Inputs& inputs, const Options& options) {
  const char* const name = disturbance_name(options.transpose);
  if (inputs.has(name))
    result.message +=
        text("; the disturbance ", name, " is left out, and the option gamma or min-gamma takes it in");
}

Solution solve_linear_problem(const Problem& problem, const SolveSettings& settings, const Options& options) {
  const GramianLimits limits = gramian_limits(options);
  require(!limits.any() || !options.allow_unstable,
          "the option allow-unstable does not go with band, horizon or frequency");
  if (limits.any()) return solve_limited(problem, limits, settings);
  if (options.allow_unstable) return solve_indefinite(problem, settings);
  try {
    return solve_repeated(problem, settings);
  } catch (const Error& error) {
    if (error.status() != LRME_UNSTABLE) throw;
    fail(LRME_UNSTABLE,
         "there is no Gramian, but the option allow-unstable looks for an indefinite solution; ",
         error.what());
  }
}

}  // namespace lrme
