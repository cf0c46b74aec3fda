#include "tasks/functions/full_weight.hpp"

#include <algorithm>

#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/full_weight/lyapunov.hpp"
#include "solve/full_weight/operator.hpp"
#include "solve/full_weight/riccati.hpp"
#include "solve/verdict.hpp"
#include "tasks/functions/robust.hpp"
#include "tasks/functions/symmetric.hpp"
#include "tasks/settings.hpp"

namespace lrme {
namespace {

// What decides between the sweeps and the routes that give factors.
class WeightedRequest {
 public:
  WeightedRequest(const Inputs& inputs, const Options& options, const Monitor& monitor, Time time,
                  bool is_riccati)
      : model(model_settings(options, time)),
        settings(solve_settings(options, time, monitor)),
        inputs_(inputs),
        side_(constant_side(model.transpose, is_riccati)),
        order_(inputs.model_layout().global),
        is_riccati_(is_riccati) {}

  // Whether the sweeps are faster than the dense route, or an iteration is asked for in its place. With B or
  // C, a named method is that method itself.
  [[nodiscard]] bool suits_sweeps() const {
    const bool iterates = !settings.is_automatic() || settings.limits.max_steps;
    return is_alone() ? order_ > budget::full_size || iterates
                      : order_ > budget::full_size && (settings.method == nullptr || settings.is_trial);
  }
  // Whether Q is given without B or C.
  [[nodiscard]] bool is_alone() const { return !has_port(inputs_, side_); }

  // The weight, if it has high rank and the dense route is not named.
  [[nodiscard]] std::shared_ptr<const StateWeight> full_weight() const {
    if (model.with_feedthrough || (settings.method != nullptr && settings.method->route == Route::dense))
      return nullptr;
    const std::shared_ptr<const StateWeight> weight = StateWeight::of(inputs_, side_);
    return weight && weight->has_high_rank() ? weight : nullptr;
  }

  [[nodiscard]] bool dense_fits() const {
    const RouteFacts facts{
        RouteFacts::Shape::symmetric, {order_, order_}, order_, is_riccati_, inputs_.ranks().size()};
    return plan_for(facts, {.limits = {.memory = settings.limits.memory}}).first == Route::dense;
  }
  // An iteration holds over a dozen blocks as wide as the constant term, and cannot gain on half the order.
  [[nodiscard]] bool factors_fit(const StateWeight& weight) const {
    const double bytes = budget::dense_lyapunov_arrays * sizeof(double) * static_cast<double>(order_) *
                         static_cast<double>(weight.width());
    return bytes <= settings.limits.memory && (2 * weight.width() <= order_ || dense_fits());
  }

  // Sweeps fail where most modes are lightly damped, since each needs a shift of its own. Factors follow
  // then, unless the user has chosen the iteration or has stopped it.
  [[nodiscard]] bool turns_to_factors(const Run& run, const StateWeight& weight) const {
    const Limits& limits = settings.limits;
    return !is_verified_answer(run, limits.tol) && run.stop != Stop::interrupted &&
           !limits.has_cut_short(run.stop) && settings.is_automatic() && !limits.max_rank &&
           factors_fit(weight);
  }

  // `obstacle` is what the sweeps cannot do. A trial is not worth the time of the dense route.
  void require_factors(const StateWeight& weight, const std::string& obstacle) const {
    if (factors_fit(weight) && !settings.is_trial) return;
    fail(obstacle.empty() && !settings.is_trial ? LRME_OUT_OF_MEMORY : LRME_UNSUPPORTED,
         "the weight acts on ", weight.width(), " directions of ", order_,
         " states and has no low rank, so factors of X need more than the memory limit; for such a weight, "
         "care and dare give the feedback with the option feedback-only, and lyap and stein give X as an "
         "operator",
         obstacle.empty() ? "" : ", but not with ", obstacle);
  }

  ModelSettings model;
  SolveSettings settings;

 private:
  const Inputs& inputs_;
  const PortSide& side_;
  Index order_;
  bool is_riccati_;
};

// What is asked of lyap or stein that the sweeps do not give; empty if there is nothing.
std::string obstacle_to_operator(const Options& options) {
  if (options.method != "auto" && options.method != "adi") return "the method " + options.method;
  if (options.max_rank > 0) return "the option max-rank";
  if (gramian_limits(options).any()) return "a band or a horizon";
  if (options.bilinear) return "the option bilinear";
  if (options.allow_unstable) return "the option allow-unstable";
  return {};
}

std::string obstacle_to_feedback(const Options& options) {
  if (options.method != "auto" && options.method != "radi" && options.method != "newton")
    return "the method " + options.method;
  if (options.gamma || options.min_gamma) return "the option gamma or min-gamma";
  return {};
}

}  // namespace

std::optional<Result> gramian_of_full_weight(Inputs& inputs, const Options& options, const Monitor& monitor,
                                             Time time) {
  if (has_narrow_port(inputs, constant_side(options.transpose, false))) return std::nullopt;
  const WeightedRequest request(inputs, options, monitor, time, false);
  const bool is_wanted = request.is_alone() && request.suits_sweeps();
  if (!is_wanted && request.dense_fits()) return std::nullopt;
  const std::shared_ptr<const StateWeight> weight = request.full_weight();
  if (!weight || (!is_wanted && request.factors_fit(*weight))) return std::nullopt;
  if (const std::string obstacle = obstacle_to_operator(options); !obstacle.empty()) {
    request.require_factors(*weight, obstacle);
    return std::nullopt;
  }
  const FullProblem full = full_problem(inputs, request.model, weight, false);
  SweptSolution solution = solve_by_sweeps(full, request.settings);
  if (request.turns_to_factors(solution.run, *weight)) return std::nullopt;
  Result result = result_of(solution.run, options.tol, full.problem.pencil->linear_solver(), 0);
  result.message += "; the weight has no low rank, so X is an operator without factors";
  if (options.eigenpairs == 0) result.message += ", and the option eigenpairs gives its leading part";
  result.add_operator("X", swept_operator(full.problem.model, std::move(solution.X)));
  return result;
}

std::optional<Result> feedback_of_full_weight(Inputs& inputs, const Options& options, const Monitor& monitor,
                                              Time time) {
  if (has_narrow_port(inputs, constant_side(options.transpose, true))) return std::nullopt;
  const WeightedRequest request(inputs, options, monitor, time, true);
  const bool is_wanted = options.feedback_only && request.suits_sweeps();
  if (!is_wanted && request.dense_fits()) return std::nullopt;
  const std::shared_ptr<const StateWeight> weight = request.full_weight();
  if (!weight) return std::nullopt;
  if (const std::string obstacle = obstacle_to_feedback(options);
      !options.feedback_only || !obstacle.empty()) {
    request.require_factors(*weight, obstacle);
    return std::nullopt;
  }
  if (!is_wanted && request.factors_fit(*weight)) return std::nullopt;
  const FullProblem full = full_problem(inputs, request.model, weight, true);
  // The sweeps carry a column for each input, so with many of them the dense route is faster.
  RouteFacts facts = facts_of(full.problem);
  facts.width = full.problem.B.cols();
  if (plan_for(facts, request.settings).first == Route::dense) return std::nullopt;
  Solution solution = feedback_by_sweeps(full, request.settings, initial_guess(inputs, full.problem));
  if (request.turns_to_factors(solution.run, *weight)) return std::nullopt;
  Result result = symmetric_result(full.problem, std::move(solution), options);
  note_disturbance(result, inputs, options);
  return result;
}

Result with_eigenpairs(Result result, const Options& options) {
  if (options.eigenpairs == 0 || result.operators.empty() || result.status == LRME_INTERRUPTED) return result;
  const SolutionOperator& X = *result.operators.front().second;
  const LeadingPairs pairs = X.eigenpairs(std::min(options.eigenpairs, X.layout(Op::plain).global), true);
  result.add_output("eigenvalues", as_column(pairs.values));
  result.add_rows("eigenvectors", to_array(pairs.vectors));
  return result;
}

}  // namespace lrme
