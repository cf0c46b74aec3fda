#include "solve/limited/routes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/decompositions.hpp"
#include "dense/schur.hpp"
#include "equations/residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/symmetric/error.hpp"

namespace lrme {
namespace {

bool names_method_with(const SolveSettings& settings, Abilities abilities) {
  return settings.method != nullptr && settings.method->has(abilities);
}

}  // namespace

// The hooks of the driver.
class LimitedGramian::Projection : public Driver {
 public:
  Projection(LimitedGramian& gramian, const Plan& plan, const SolveSettings& given)
      : Driver(plan, given, 1),
        gramian_(gramian),
        method_(gramian.problem_.residual_equation(gramian.problem_.constant.W,
                                                   gramian.problem_.constant.signs, gramian.problem_.B, {}),
                gramian.interval_,
                {names_method_with(given, ability::extended_space), given.shifts.reuse,
                 names_method_with(given, ability::given_constant)}) {}

  Solution solution(double tol) {
    Run run = solve(tol);
    return {std::move(run), std::exchange(X_, std::nullopt)};
  }

  // For a method that takes it as given.
  const LimitedKrylov::Approximation& constant_term() { return method_.result(); }

 private:
  Iteration& iteration() override { return method_; }
  [[nodiscard]] const MethodInfo& method() const override {
    return settings().method != nullptr ? *settings().method : first_method(solves::limited);
  }
  // The basis, and the factor beside it.
  [[nodiscard]] Footprint footprint() const override { return {Footprint::Kind::basis, 2}; }

  Diagnosis diagnose(Stop stop) override {
    if (stop == Stop::stalled && std::exchange(stalled_at_, method_.columns()) == method_.columns())
      return Diagnosis::none;
    return method_.is_early() ? Diagnosis::mended : Diagnosis::none;
  }

  Accuracy measure(Stop /*stop*/) override {
    const LimitedKrylov::Approximation& best = method_.result();
    X_.emplace(gramian_.problem_.layout());
    if (best.Y.empty()) return {1, 1};
    if (method().has(ability::given_constant)) return {best.constant_error, best.constant_error};
    Solution solution = gramian_.finished({}, gramian_.factor_on(method_.basis(), best.Y), best.constant,
                                          best.constant_error, settings());
    X_ = std::move(solution.X);
    return solution.run.accuracy;
  }

  LimitedGramian& gramian_;
  LimitedKrylov method_;
  Index stalled_at_ = -1;    // columns; a step that stays singular adds none
  std::optional<Factor> X_;  // of the last measurement
};

LimitedGramian::LimitedGramian(const Problem& problem, Interval interval)
    : problem_(problem),
      interval_(std::move(interval)),
      limited_(with_constant(problem, copy(problem.F), problem.Q)) {}

Solution LimitedGramian::solve(const SolveSettings& settings) {
  const bool two_stages = names_method_with(settings, ability::given_constant);
  const bool projects = settings.method == nullptr || settings.method->solves(solves::limited);
  if (!two_stages && !(projects && settings.shifts.is_automatic())) {
    fail(LRME_UNSUPPORTED,
         "a band or a horizon takes the method auto, dense, rksm, eksm or adi, and only adi takes a choice "
         "of shifts");
  }
  if (problem_.constant.W.cols() == 0) return {Run{"dense"}, Factor(problem_.layout())};
  const Plan plan = plan_for(facts_of(problem_), settings);
  return take_routes<Solution>(plan, [&](Route route) {
    if (route == Route::dense) return densely(settings);
    if (two_stages) return from_constant_term(plan, settings);
    return has_few_steps(settings) ? step_by_step(settings) : by_projection(plan, settings);
  });
}

Solution LimitedGramian::densely(const SolveSettings& settings) {
  const PhaseScope phase(Phase::dense);
  const Layout& layout = problem_.layout();
  const auto& [W, signs] = problem_.constant;
  const auto [A, E] = to_dense(*problem_.open_loop());
  require_invertible(E, problem_.is_discrete() ? "A + E" : "E");
  const auto [G, Y] = limited_gramian(divide(E, A), divide(E, gather(W)), signs, interval_);
  const LimitedConstant constant(W, signs, scatter(layout, E.empty() ? G : E * G), interval_);
  return finished({.method = "dense", .is_direct = true},
                  factor_on(scatter(layout, Matrix::identity(A.rows())), Y), constant, 0, settings);
}

// So few that their sum has hardly more columns than a projection would need.
bool LimitedGramian::has_few_steps(const SolveSettings& settings) const {
  const Index n = problem_.layout().global;
  const double columns = interval_.horizon * static_cast<double>(problem_.constant.W.cols());
  return problem_.is_discrete() && settings.method == nullptr &&
         interval_.horizon <= static_cast<double>(std::min<Index>(150, settings.limits.steps())) &&
         columns <= static_cast<double>(budget::most_columns(settings.limits, n, std::min<Index>(n, 1000)));
}

// The sum itself: E z = G, X += z z', G = A z.
Solution LimitedGramian::step_by_step(const SolveSettings& settings) {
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
    if (settings.monitor && settings.monitor(run.steps, 1, X.rank())) {
      run.stop = Stop::interrupted;
      return {run, std::move(X), {}};
    }
  }
  add(G, -1, W);
  return finished(run, std::move(X), {W, signs, G, interval_}, 0, settings);
}

Solution LimitedGramian::by_projection(const Plan& plan, const SolveSettings& settings) {
  if (!projection_) projection_ = std::make_shared<Projection>(*this, plan, settings);
  return projection_->solution(settings.limits.tol);
}

// A Krylov space gives the constant term, and the method solves the equation for it: Kuerschner, "Efficient
// Low-Rank Solution of Large-Scale Matrix Equations" (2016), section 7.3.3. That term is indefinite, and so
// is the iterate. Its negative part is dropped if the tolerance allows.
Solution LimitedGramian::from_constant_term(const Plan& plan, const SolveSettings& settings) {
  constexpr double share = 0.1;  // tuned: of the tolerance, for each stage
  const double tol = settings.limits.tol;
  if (!projection_) projection_ = std::make_shared<Projection>(*this, plan, settings);
  Solution first = projection_->solution(share * tol);
  const LimitedKrylov::Approximation& found = projection_->constant_term();
  if (first.run.stop != Stop::reached || found.Y.empty()) {
    first.run.accuracy = {1, 1};
    first.X.emplace(problem_.layout());
    return first;
  }
  const Problem given = with_constant(problem_, copy(found.constant.F), found.constant.Q);
  Solution second = solve_problem(given, settings.refining(share * tol));
  const Block U = orthonormalize(second.X->Z);
  const Matrix C = inner(U, second.X->Z);
  const Matrix Y = symmetric_part(times_t(scale_columns(C, second.X->signs), C));
  Solution definite = finished(second.run, factor_on(U, Y), found.constant, found.constant_error, settings);
  if (definite.run.accuracy.residual <= tol) return definite;
  return finished(second.run, std::move(*second.X), found.constant, found.constant_error, settings);
}

// V Y V' on the leading columns. An integral of semidefinite terms has negative eigenvalues only by rounding.
Factor LimitedGramian::factor_on(const View& V, const Matrix& Y) const {
  const PhaseScope phase(Phase::compress);
  SignedFactor small = signed_factor(Y);
  if (are_positive(problem_.constant.signs) && !are_positive(small.signs))
    small = factor_of(Y, 0, Signs::positive);
  Factor X(problem_.layout());
  X.add(V.columns(0, Y.rows()) * small.F, small.signs);
  return X;
}

Solution LimitedGramian::finished(const Run& run, Factor whole, const LimitedConstant& constant,
                                  double constant_error, const SolveSettings& settings) {
  limited_ = with_constant(problem_, copy(constant.F), constant.Q);
  const View none = limited_.B;
  const auto measured = [&](Factor X) {
    Solution solution{run};
    Accuracy& accuracy = solution.run.accuracy;
    accuracy = measure(limited_, X, none, none, settings.limits.tol);
    if (accuracy.residual > 0) accuracy.backward_error *= 1 + constant_error / accuracy.residual;
    accuracy.residual += constant_error;
    accuracy.scaled_residual = accuracy.error = accuracy.residual;
    if (accuracy.residual > settings.limits.tol && run.stop == Stop::reached) {
      const double sampled = sampled_error(limited_, X, none, problem_.R, budget::probe_steps(run.steps));
      accuracy.error = std::min(accuracy.error, sampled + constant_error);
    }
    solution.X = std::move(X);
    return solution;
  };
  return finish_direct<Solution>(
      measured(std::move(whole)), settings, [&](const Solution& solution, double tolerance) {
        Factor smaller = copy(*solution.X);
        if (smaller.rank() > 0)
          compress(smaller, sensitivity(limited_, none, budget::droppable_share(settings.limits.tol)),
                   tolerance * limited_.constant_norm);
        return measured(std::move(smaller));
      });
}

}  // namespace lrme
