// The routes to a bilinear Gramian, and the hooks of the driver.
#include <algorithm>
#include <cmath>

#include "equations/residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/bilinear/series.hpp"
#include "solve/driver.hpp"
#include "solve/symmetric/error.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// The basis, and a factor beside it.
constexpr Footprint series_footprint{Footprint::Kind::basis, 2};

double worse_residual(const Accuracy& accuracy) {
  return std::max(accuracy.residual, accuracy.scaled_residual);
}

SignedFactor positive_terms(const SignedFactor& Y) {
  const Index count = std::ranges::count(Y.signs, 1.0);
  SignedFactor part{Matrix(Y.F.rows(), count), Vector(count, 1)};
  for (Index j = 0, k = 0; j < Y.F.cols(); ++j) {
    if (Y.signs[j] > 0) part.F.set_block(0, k++, Y.F.columns(j, 1));
  }
  return part;
}

class BilinearDriver : public Driver {
 public:
  BilinearDriver(const BilinearProblem& problem, const Plan& plan, const SolveSettings& given, Route route)
      : Driver(plan, given, problem.linear.constant_norm),
        problem_(problem),
        R_(problem.residual_operator()),
        tol_(given.limits.tol),
        is_dense_(route == Route::dense),
        series_(problem, given, route, plan.column_limit(series_footprint, 1)),
        X_(problem.linear.layout()) {}

  BilinearSolution solution() && {
    Run run = is_dense_ ? conclude(iterate(epsilon)) : semidefinite_run();
    const std::optional<Stop> failure = series_.failure();
    if (failure && (run.stop != Stop::reached || failure == Stop::interrupted)) run.stop = *failure;
    run.method = is_dense_ ? "dense" : series_.first_run().method;
    run.unclear_mode = series_.first_run().unclear_mode;
    run.is_direct = is_dense_ && run.stop == Stop::reached;
    const CouplingWeights& weights = series_.weights();
    const double radius = has_failed(run, tol_) ? weights.mode.value : weights.radius_below_one;
    SolveSettings finishing = settings();
    finishing.limits.tol = tol_;
    return {finish_direct<Solution>({std::move(run), std::move(X_)}, finishing,
                                    [&](const Solution& whole, double) { return narrowed(whole); }),
            radius};
  }

 private:
  // The negative part of a sum of terms is as small as its error, and further terms let it be dropped.
  Run semidefinite_run() {
    constexpr int most_rounds = 3;
    Run run = solve(tol_);
    for (int round = 1;
         round < most_rounds && is_definite() && !X_.is_semidefinite() && run.stop == Stop::reached &&
         !series_.is_exact() && !settings().limits.max_steps && !settings().limits.max_rank;
         ++round) {
      const Stop stop = iterate(series_.residual() / criterion().scale() / 10);
      run = conclude(stop == Stop::interrupted ? stop : Stop::reached);
    }
    return run;
  }

  [[nodiscard]] bool is_definite() const { return are_positive(problem_.linear.constant.signs); }

  Iteration& iteration() override { return series_; }
  [[nodiscard]] const MethodInfo& method() const override { return first_method(kind_of(problem_.linear)); }
  [[nodiscard]] Footprint footprint() const override { return series_footprint; }
  // Each term has had its own diagnosis, and so has the series.
  Diagnosis diagnose(Stop /*stop*/) override { return Diagnosis::none; }

  [[nodiscard]] Accuracy accuracy_at(const Factor& X) const {
    const Operator product = [&](const View& x) { return X.times(x); };
    const Layout& layout = problem_.linear.layout();
    return R_.measure({product, product}, random_block(layout, std::min<Index>(3, layout.global), 1), tol_);
  }

  Accuracy keep(const SignedFactor& Y) {
    X_ = series_.terms().lifted(Y);
    X_.truncate(std::min(X_.rank(), settings().limits.max_rank.value_or(X_.rank())));
    return accuracy_at(X_);
  }

  // A semidefinite constant term has a semidefinite Gramian, so a negative part that must stay counts as
  // error.
  Accuracy measure(Stop stop) override {
    const PhaseScope phase(Phase::verify);
    const Matrix Y = series_.terms().sum(series_.weights().least);
    // Cholesky's factor keeps the small part of a graded Y.
    SignedFactor whole = is_dense_ ? signed_factor(Y) : SignedFactor{};
    if (!is_dense_ || !are_positive(whole.signs))
      whole = series_.factor_for(Y, std::min(series_.residual(), tol_ * problem_.linear.constant_norm));
    Accuracy accuracy = keep(whole);
    double negative_share = 0;
    if (is_definite() && !X_.is_semidefinite()) {
      const SignedFactor positive = positive_terms(whole);
      const double allowed = accuracy.residual <= tol_ ? tol_ : 4 * accuracy.residual;
      accuracy = keep(positive);
      if (accuracy.residual > allowed) {
        accuracy = keep(whole);
        negative_share = frobenius_norm(Y - times_t(positive.F, positive.F)) / frobenius_norm(Y);
      }
    }
    if (stop == Stop::reached && std::isfinite(accuracy.residual) && X_.rank() > 0) add_error(accuracy);
    accuracy.error = std::max(accuracy.error, negative_share);
    return accuracy;
  }

  // That of the linear equation for the same residual, times what the series makes of it.
  void add_error(Accuracy& accuracy) {
    const Problem& linear = problem_.linear;
    const double amplification = series_.weights().amplification;
    const Operator residual = R_.at([&](const View& x) { return X_.times(x); });
    if (is_dense_) {
      accuracy.error = (accuracy.scaled_residual <= tol_ ? accuracy.scaled_residual : 0) + epsilon +
                       amplification * frobenius_norm(series_.dense_term(residual)) / accuracy.solution_norm;
      return;
    }
    // The mean of W W' is R R / |R|.
    const Block x = random_block(linear.layout(), 1, 9);
    const Block Rx = residual(x);
    const double size =
        std::max(std::max(accuracy.scaled_residual, budget::least_residual) * linear.constant_norm,
                 norm(Rx) / norm(x));
    const Block W = Rx * Matrix{{1 / std::sqrt(size)}};
    estimate_error(accuracy, linear, linear.residual_equation(W, {1}, linear.B, {}), &X_, linear.B, tol_,
                   series_.first_run().steps, &problem_.N);
    accuracy.error +=
        (amplification - 1) * (worse_residual(accuracy) > tol_ ? accuracy.error : accuracy.truncation_error);
    accuracy.truncation_error *= amplification;
  }

  [[nodiscard]] Solution narrowed(const Solution& whole) const {
    const Problem& linear = problem_.linear;
    const Accuracy& before = whole.run.accuracy;
    const double unused = budget::unused_tolerance(tol_, worse_residual(before));
    Solution smaller{whole.run, copy(*whole.X)};
    if (smaller.X->rank() == 0) return smaller;
    lrme::compress(*smaller.X, sensitivity(linear, linear.B, budget::droppable_share(tol_)),
                   (is_dense_ ? budget::direct_tolerance(tol_) : unused) * linear.constant_norm);
    smaller.run.accuracy = accuracy_at(*smaller.X);
    smaller.run.accuracy.error = before.error + smaller.run.accuracy.scaled_residual;
    return smaller;
  }

  const BilinearProblem& problem_;
  ResidualOperator R_;
  double tol_;
  bool is_dense_;
  BilinearSeries series_;
  Factor X_;  // of the last measurement
};

}  // namespace

ResidualOperator BilinearProblem::residual_operator() const {
  ResidualOperator R = lrme::residual_operator(linear, linear.B);
  R.N = &N;
  return R;
}

BilinearSolution solve_bilinear(const BilinearProblem& problem, const SolveSettings& settings) {
  if (settings.method != nullptr && settings.method->route == Route::lanczos)
    fail(LRME_UNSUPPORTED, "the method lanczos does not go with the option bilinear");
  if (problem.linear.constant_norm == 0) return {solve_problem(problem.linear, settings)};
  const Plan plan = plan_for(facts_of(problem.linear), settings);
  return take_routes<BilinearSolution>(
      plan, [&](Route route) { return BilinearDriver(problem, plan, settings, route).solution(); });
}

}  // namespace lrme
