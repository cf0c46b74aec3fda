#include "solve/limited_routes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/decompositions.hpp"
#include "dense/schur.hpp"
#include "equations/residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

SignedFactor positive_part(const Matrix& Y) {
  const auto [values, vectors] = symmetric_eigen(Y);
  Vector roots;
  for (const double value : values) {
    if (value <= epsilon * values.front()) break;
    roots.push_back(std::sqrt(value));
  }
  return {scale_columns(vectors.columns(0, std::ssize(roots)), roots), Vector(roots.size(), 1)};
}

bool are_positive(const Vector& signs) { return std::ranges::count(signs, -1.0) == 0; }

}  // namespace

LimitedGramian::LimitedGramian(const Problem& problem, Interval interval)
    : problem_(problem),
      interval_(std::move(interval)),
      limited_(with_constant(problem, copy(problem.F), problem.Q)) {}

Solution LimitedGramian::solve(const Options& options, const Monitor& monitor) {
  if (problem_.constant.W.cols() == 0) return {Run{"dense"}, Factor(problem_.layout()), {}};
  return choose_route(problem_, options,
                      {[&] { return densely(options); },
                       [&](bool dense_is_next) {
                         return has_few_steps(options) ? step_by_step(options, monitor)
                                                       : by_projection(options, monitor, dense_is_next);
                       }});
}

Solution LimitedGramian::densely(const Options& options) {
  const PhaseScope phase(Phase::dense);
  const Layout& layout = problem_.layout();
  const auto& [W, signs] = problem_.constant;
  const auto [A, E] = to_dense(*problem_.open_loop());
  require_invertible(E, problem_.is_discrete ? "A + E" : "E");
  const auto [G, Y] = limited_gramian(divide(E, A), divide(E, gather(W)), signs, interval_);
  const LimitedConstant constant(W, signs, scatter(layout, E.empty() ? G : E * G), interval_);
  return verified({"dense"}, factor_on(scatter(layout, Matrix::identity(A.rows())), Y), constant, 0, options);
}

// So few that their sum has hardly more columns than a projection would need.
bool LimitedGramian::has_few_steps(const Options& options) const {
  const Index n = problem_.layout().global;
  const double columns = interval_.horizon * static_cast<double>(problem_.constant.W.cols());
  return problem_.is_discrete && options.method == "auto" &&
         interval_.horizon <= static_cast<double>(std::min<Index>(150, options.max_steps)) &&
         columns <= static_cast<double>(most_columns(options, n, std::min<Index>(n, 1000)));
}

// The sum itself: E z = G, X += z z', G = A z.
Solution LimitedGramian::step_by_step(const Options& options, const Monitor& monitor) {
  const PhaseScope phase(Phase::update);
  Pencil& pencil = *problem_.pencil;
  const auto& [W, signs] = problem_.constant;
  const auto E = pencil.traits().identity_e ? nullptr : pencil.factorize({0, 1});
  Run run{.method = "smith", .accuracy = {1, 1}};
  Factor X(problem_.layout());
  Block G = copy(W);
  while (static_cast<double>(run.steps) < interval_.horizon) {
    const Block z = E ? E->solve(G, Op::plain) : std::move(G);
    X.add(z, signs);
    G = pencil.apply_a(z);
    require_no_overflow(norm(G));
    run.dimension = X.rank();
    ++run.steps;
    if (monitor && monitor(run.steps, 1, X.rank())) {
      run.stop = Stop::interrupted;
      return {run, std::move(X), {}};
    }
  }
  add(G, -1, W);
  return verified(run, std::move(X), {W, signs, G, interval_}, 0, options);
}

Solution LimitedGramian::by_projection(const Options& options, const Monitor& monitor, bool dense_is_next) {
  if (!method_) {
    const auto& [W, signs] = problem_.constant;
    method_.emplace(problem_.residual_equation(W, signs, problem_.B, {}), interval_, options.reuse_shifts);
    progress_.emplace(1, options.max_steps, monitor);
  }
  const Stop stop = iterate(options, dense_is_next);
  const Run run{"rksm", stop, progress_->steps(), progress_->history(), {1, 1}, 0, progress_->dimension()};
  if (dense_is_next && stop == Stop::column_limit) return {run, std::nullopt, {}};
  const LimitedKrylov::Approximation& best = method_->result();
  if (best.Y.empty()) return {run, Factor(problem_.layout()), {}};
  return verified(run, factor_on(method_->basis(), best.Y), best.constant, best.constant_error, options);
}

// The residual stays near 1 until the space holds every mode that matters, so that is no stall while the
// projection is small.
Stop LimitedGramian::iterate(const Options& options, bool dense_is_next) {
  constexpr Index patient_columns = 1000;
  const Index n = problem_.layout().global;
  const Index useful = dense_is_next ? n * 3 / 4 : n + 2 * method_->columns_per_step();
  const Index most = most_columns(options, 2 * n, useful);  // the basis, and the factor beside it
  while (!method_->is_exact()) {
    const Stop stop = progress_->run(*method_, target_residual(options), most);
    const bool early =
        !method_->is_exhausted() && method_->residual() > 1e-4 && method_->columns() < patient_columns;
    if (stop == Stop::stalled ? !early && !method_->is_exact() : stop != Stop::growing) return stop;
  }
  return Stop::reached;
}

// V Y V' on the leading columns. An integral of semidefinite terms has negative eigenvalues only by rounding.
Factor LimitedGramian::factor_on(const View& V, const Matrix& Y) const {
  const PhaseScope phase(Phase::compress);
  SignedFactor small = signed_factor(Y);
  if (are_positive(problem_.constant.signs) && !are_positive(small.signs)) small = positive_part(Y);
  Factor X(problem_.layout());
  X.add(V.columns(0, Y.rows()) * small.F, small.signs);
  return X;
}

Solution LimitedGramian::verified(Run run, Factor X, const LimitedConstant& constant, double constant_error,
                                  const Options& options) {
  limited_ = with_constant(problem_, copy(constant.F), constant.Q);
  const View none = limited_.B;
  const auto verify = [&] {
    run.accuracy = measure(limited_, X, none, none, options.tol);
    Accuracy& accuracy = run.accuracy;
    if (accuracy.residual > 0) accuracy.backward_error *= 1 + constant_error / accuracy.residual;
    accuracy.residual += constant_error;
  };
  verify();
  if (options.compress != "never" && X.rank() > 0 && run.accuracy.residual < 0.85 * options.tol) {
    compress(X, sensitivity(limited_, none), options.tol / 100 * limited_.constant_norm);
    verify();
  }
  return {std::move(run), std::move(X), {}};
}

}  // namespace lrme
