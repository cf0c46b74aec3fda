#include "solve/result.hpp"

#include <cmath>

#include "runtime/error.hpp"

namespace lrme {
namespace {

std::string reason_for(const Run& run, bool inexact) {
  switch (run.stop) {
    case Stop::reached:
      return inexact ? "the iterative solves are not accurate enough"
                     : "the method has lost accuracy to rounding";
    case Stop::step_limit: return "the option max-steps allows no more";
    case Stop::column_limit: return "the options max-rank and memory-limit allow no more columns";
    case Stop::stalled: return "the iteration has stalled";
    case Stop::growing:
    case Stop::overflow: return "the iteration diverges";
    case Stop::interrupted: return "the solve was asked to stop";
  }
  return {};
}

std::string message_for(lrme_status status, const Run& run, const Options& options, bool inexact) {
  const std::string residual = text("the residual is ", run.accuracy.residual);
  if (status == LRME_CONVERGED) return text(residual, ", within the tolerance ", options.tol);
  if (status == LRME_ROUNDING_LIMITED) {
    return text(residual, ", above the tolerance ", options.tol, ", but the backward error is ",
                run.accuracy.backward_error, ": double precision gives no more");
  }
  return text(residual, " after ", run.steps, run.steps == 1 ? " step" : " steps", ", and ",
              reason_for(run, inexact));
}

}  // namespace

void Result::add(std::string name, Value value) { fields.emplace_back(std::move(name), std::move(value)); }

Accuracy Accuracy::of(double residual_norm, double constant_norm, double other_terms) {
  if (residual_norm == 0) return {};
  const double backward_error = residual_norm / (constant_norm + other_terms);
  return {constant_norm > 0 ? residual_norm / constant_norm : backward_error, backward_error};
}

// A badly scaled problem has a small backward error long before it is solved. So rounding is blamed only when
// the method itself has nothing left to do.
lrme_status status_of(const Run& run, const Options& options) {
  constexpr double rounding_level = 100 * epsilon;
  if (run.stop == Stop::interrupted) return LRME_INTERRUPTED;
  if (run.accuracy.residual <= options.tol) return LRME_CONVERGED;
  if (!std::isfinite(run.accuracy.residual)) return LRME_NOT_CONVERGED;
  if (run.stop == Stop::reached && run.accuracy.backward_error <= rounding_level)
    return LRME_ROUNDING_LIMITED;
  return LRME_NOT_CONVERGED;
}

Result result_of(const Run& run, const Options& options, LinearSolver linear_solver, Index rank) {
  Result result;
  result.status = status_of(run, options);
  result.message = message_for(result.status, run, options, is_inexact(linear_solver));
  result.add("method", run.method);
  result.add("linear_solver", std::string(name_of(linear_solver)));
  result.add("residual", run.accuracy.residual);
  result.add("tol", options.tol);
  result.add("backward_error", run.accuracy.backward_error);
  result.add("rank", rank);
  result.add("steps", run.steps);
  if (run.newton_steps > 0) result.add("newton_steps", run.newton_steps);
  if (run.dimension > 0) result.add("dimension", run.dimension);
  result.add("history", Array(run.history));
  return result;
}

}  // namespace lrme
