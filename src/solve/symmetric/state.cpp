#include "solve/symmetric/state.hpp"

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"

namespace lrme {

SolverState::SolverState(const Problem& problem, const SolveSettings& settings, const MethodInfo& method,
                         StoppingCriterion& criterion, const Guess& guess)
    : problem_(problem),
      settings_(settings),
      criterion_(criterion),
      info_(&method),
      kept_(problem.layout()),
      initial_feedback_(guess.K) {
  if (settings.feedback_only) sketch_.emplace(problem);
  if (guess.X.W.cols() > 0) {
    X().add(guess.X.W, guess.X.signs);
    start_at([&](const View& x) { return guess.X.W * scale_rows(inner(guess.X.W, x), guess.X.signs); });
    return;
  }
  // With definite weights, an unstable mode can stay only if no feedback ever sees it. A probe that goes
  // along with the iteration then tests the final closed loop too.
  is_monotone_ = problem.is_riccati && guess.K.cols() == 0 && problem.has_definite_weights();
  const bool probed = is_monotone_ && !problem.pencil->traits().symmetric;
  const auto& [W, signs] = problem.constant;
  start(W, signs, problem.feedback(zeros(problem.layout(), problem.B.cols())), problem.R, probed ? 1 : 0);
}

void SolverState::start(const View& W, const Vector& signs, const View& K, const Matrix& H, Index probes) {
  const ResidualEquation equation = problem_.residual_equation(W, signs, K, H);
  ShiftSettings shifts = settings_.shifts;
  shifts.context.is_driven = true;
  method_ = info_->make({equation, shifts, X(), random_block(problem_.layout(), probes, 3), initial_feedback_,
                         settings_.limits.max_rank.has_value()});
  criterion_.rebase(*method_);
}

void SolverState::restart(const MethodInfo& next) {
  info_ = &next;
  const ResidualEquation left = method_->residual_equation();
  start(left.W, left.signs, left.K, left.H);
}

void SolverState::narrow(double negligible) {
  const ResidualEquation left = method_->residual_equation();
  if (left.W.cols < 2 || !are_positive(left.signs)) return;
  const Svd parts = svd(triangular_factor(left.W));
  const Index kept =
      std::ranges::count_if(parts.values, [&](double value) { return value * value > negligible; });
  if (kept > 0 && 4 * kept <= 3 * left.W.cols)
    start(left.W * parts.V.columns(0, kept), Vector(kept, 1), left.K, left.H);
}

void SolverState::start_from_factor(const MethodInfo& next) {
  is_monotone_ = false;  // the true residual is indefinite
  info_ = &next;
  start_at([&](const View& x) { return factor().times(x); });
}

void SolverState::start_at(const Operator& X) {
  const Block XB = X(problem_.B);
  const Block K = problem_.feedback(XB);
  const auto [W, signs] = residual_factor(problem_, X, K, settings_.limits.tol / 20 * problem_.constant_norm);
  start(W, signs, K, problem_.weight(XB));
}

void SolverState::finalize() {
  if (!method_->finalize()) return;
  is_revised_ = true;
  initial_feedback_ = {};
  restart(*info_);
}

void SolverState::add_correction(const SignedBlock& term) {
  const auto& [U, signs] = term;
  const ResidualEquation left = method_->residual_equation();
  const auto [K, H] = feedback_after(left, U * scale_rows(inner(U, problem_.B), signs));
  X().add(U, signs);
  start(left.W, left.signs, K, H);
}

}  // namespace lrme
