#include "solve/course.hpp"

#include <algorithm>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"

namespace lrme {

Course::Course(const Problem& problem, const Options& options, const Monitor& monitor, const Guess& guess)
    : problem(problem),
      options(options),
      progress(problem.constant_norm > 0 ? problem.constant_norm : 1, options.max_steps, monitor),
      initial_feedback(guess.K),
      info_(&choose_method(options, problem.is_riccati)),
      kept_(problem.layout()) {
  if (options.feedback_only) witness.emplace(problem);
  if (guess.X.W.cols() > 0) {
    X().add(guess.X.W, guess.X.signs);
    start_at([&](const View& x) { return guess.X.W * scale_rows(inner(guess.X.W, x), guess.X.signs); });
    return;
  }
  // With definite weights, an unstable mode can stay only if no feedback ever sees it. A probe that goes
  // along with the iteration then tests the final closed loop too.
  const auto& [W, signs] = problem.constant;
  semidefinite = problem.is_riccati && guess.K.cols() == 0 && std::ranges::count(signs, -1.0) == 0 &&
                 cholesky(problem.R).has_value();
  const bool probed = semidefinite && !problem.pencil->traits().symmetric;
  start(W, signs, problem.feedback(zeros(problem.layout(), problem.B.cols())), problem.R, probed ? 1 : 0);
}

void Course::start(const View& W, const Vector& signs, const View& K, const Matrix& H, Index probes) {
  const ResidualEquation equation = problem.residual_equation(W, signs, K, H);
  method_ =
      info_->make({equation, options, X(), random_block(problem.layout(), probes, 3), initial_feedback});
  progress.rebase(*method_);
}

void Course::restart(const MethodInfo& next) {
  info_ = &next;
  const ResidualEquation left = method_->residual_equation();
  start(left.W, left.signs, left.K, left.H);
}

void Course::start_from_factor(const MethodInfo& next) {
  info_ = &next;
  start_at([&](const View& x) { return factor().times(x); });
}

void Course::start_at(const Operator& X) {
  const Block XB = X(problem.B);
  const Block K = problem.feedback(XB);
  const auto [W, signs] = residual_factor(problem, X, K, options.tol / 20 * problem.constant_norm);
  start(W, signs, K, problem.weight(XB));
}

void Course::finalize() {
  if (!method_->finalize()) return;
  revised = true;
  initial_feedback = {};
  restart(*info_);
}

Run Course::run(Stop stop) const {
  return {info_->name,         stop, progress.steps(), progress.history(), {}, progress.stages(),
          progress.dimension()};
}

}  // namespace lrme
