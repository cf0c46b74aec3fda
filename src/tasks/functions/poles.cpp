// Some poles of a model, or of its closed loop.
#include "solve/poles/poles.hpp"

#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "tasks/mass.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {
namespace {

// Empty for an open loop. Beside M, the name K is the stiffness.
std::string feedback_name(const Inputs& inputs) {
  const bool has_k = inputs.has("K") && !inputs.is_second_order();
  require(!has_k || !inputs.has("Kf"),
          "K and Kf are both given, and beside A each is the feedback; take one");
  return has_k ? "K" : inputs.has("Kf") ? "Kf" : "";
}

// The search near a target does not reach the infinite eigenvalues.
bool can_keep_mass(const Inputs& inputs, const Options& options) {
  return !options.rightmost && 20 * options.count <= inputs.second_order_size() &&
         may_hide_singular_mass(inputs);
}

Realization model_of(Inputs& inputs, const std::string& feedback, const ModelSettings& settings) {
  const Layout rows = inputs.model_layout();
  if (feedback.empty()) return inputs.model(settings, {Block(rows, 0), Block(rows, 0)});
  require(inputs.has("B"), "the feedback ", feedback, " is given, but the closed loop A - B ", feedback,
          " also needs B");
  const Block B = inputs.tall("B", rows);
  Block K = inputs.tall(feedback, rows, Op::transposed, B.cols());
  const Realization open = inputs.model(settings, {copy(B), copy(K), std::nullopt, true});
  return plus_low_rank(open, B * -Matrix::identity(B.cols()), std::move(K));
}

// Like a closed loop that is not verified, a list of the rightmost poles is an answer that says so.
Verdict judge_poles(const Poles& poles, const PoleRequest& request, double tol) {
  const Index found = std::ssize(poles.list);
  const double residual = poles.residual();
  const std::string measured = text("the largest residual is ", residual);
  if (found < request.count && !poles.is_complete)
    return {LRME_NOT_CONVERGED,
            text("only ", found, " of ", request.count, " poles have converged; ", measured)};
  if (residual > std::max(tol, budget::rounding_level))
    return {LRME_NOT_CONVERGED, text(measured, ", above the tolerance ", tol)};
  if (!poles.is_complete && !request.rightmost)
    return {LRME_NOT_CONVERGED, text(measured, ", but there may be nearer poles; try another target")};

  std::string note;
  if (found < request.count) note = text("the model has only ", found, found == 1 ? " pole; " : " poles; ");
  if (!poles.is_complete) note = "there may be poles further right, which more max-steps could show; ";
  if (residual <= tol) return {LRME_CONVERGED, text(note, measured, ", within the tolerance ", tol)};
  return {LRME_ROUNDING_LIMITED,
          text(note, measured, ", above the tolerance ", tol, ": double precision gives no more")};
}

}  // namespace

Result solve_poles(Inputs& inputs, const Options& options, const Monitor& monitor) {
  require(!options.rightmost || options.target == 0.0,
          "the options target and rightmost are both given; take one");
  const PoleRequest request{options.count, options.target, options.rightmost, time_of(options)};
  const std::string feedback = feedback_name(inputs);
  ModelSettings settings = model_settings(options, request.time);
  settings.keeps_singular_e = can_keep_mass(inputs, options);
  const Realization model = model_of(inputs, feedback, settings);
  const auto [poles, run] = find_poles(model, request, solve_settings(options, request.time, monitor));

  Verdict verdict = judge_poles(poles, request, options.tol);
  Result result;
  result.status = verdict.status;
  result.message = std::move(verdict.message);
  result.add("method", run.method);
  result.add("linear_solver", std::string(name_of(model.pencil->linear_solver())));
  result.add("residual", run.accuracy.residual);
  result.add("tol", options.tol);
  result.add("steps", run.steps);
  result.add("loop", feedback.empty() ? "open" : "closed");
  result.add("time", options.discrete ? "discrete" : "continuous");
  result.add("count", std::ssize(poles.list));
  result.add("complete", poles.is_complete);
  std::vector<Complex> values;
  Vector residuals;
  for (const Pole& pole : poles.list) {
    values.push_back(pole.value);
    residuals.push_back(pole.residual);
  }
  result.add_output("poles", as_two_columns(values));
  result.add_output("residuals", as_column(residuals));
  return result;
}

}  // namespace lrme
