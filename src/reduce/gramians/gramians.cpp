// Which route a pair of Lyapunov equations takes.
#include "reduce/gramians/gramians.hpp"

#include <algorithm>

#include <cmath>
#include <numeric>
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

Plan plan_of_pair(const Both<Problem>& problems, const SolveSettings& settings) {
  RouteFacts facts = facts_of(problems[0]);
  facts.shape = RouteFacts::Shape::gramian_pair;
  facts.width = std::max(facts.width, problems[1].constant.W.cols());
  return plan_for(facts, settings);
}

class RoutedGramians : public Gramians {
 public:
  RoutedGramians(Both<Problem> problems, const SolveSettings& settings)
      : problems_(std::move(problems)),
        settings_(settings),
        plan_(plan_of_pair(problems_, settings)),
        is_dual_(plan_.first == Route::low_rank &&
                 (settings.method == nullptr || settings.method->has(ability::both_gramians))) {
    if (is_dual_) {
      route_ = dual_gramians(problems_, plan_, settings);
    } else {
      route_ = plan_.first == Route::dense ? dense_gramians(problems_, settings) : side_by_side();
    }
  }

  Reached solve(double tol) override {
    const Reached reached = route_->solve(tol);
    const Stop stop = reached.stop;
    if (!is_dual_ || stop == Stop::reached) return reached;
    // A delay that stops the pair may not stop each equation alone, which can still go dense.
    const bool may_be_delayed = stop == Stop::stalled && problems_[0].is_discrete();
    if (plan_.fallback(stop) && !may_be_delayed) {
      if (stop != Stop::overflow) abandoned_ = route_->verify();
      route_ = dense_gramians(problems_, settings_);
    } else if (can_go_on_alone(stop)) {
      route_ = side_by_side();
    } else {
      return reached;
    }
    is_dual_ = false;
    return route_->solve(tol);
  }

  [[nodiscard]] View factor(int side) const override { return route_->factor(side); }
  [[nodiscard]] Matrix hankel_matrix(const Pencil& pencil) override { return route_->hankel_matrix(pencil); }
  [[nodiscard]] KnownProduct known_product() const override { return route_->known_product(); }
  [[nodiscard]] bool resumes() const override { return is_dual_; }
  [[nodiscard]] Run verify() override {
    Run run = route_->verify();
    // Where the residual has met the tolerance, the rounds of refinement tell more about the error.
    if (is_dual_ && run.stop == Stop::reached && run.accuracy.residual > settings_.limits.tol &&
        std::isfinite(run.accuracy.residual))
      run.accuracy.error = error_of_outputs(problems_, factor(controllability), factor(observability));
    return joined(run, {run.method, Stop::reached, abandoned_.steps, abandoned_.history});
  }

 private:
  // An equation by itself can compress its factor, and change its method.
  [[nodiscard]] bool can_go_on_alone(Stop stop) const {
    if (stop == Stop::column_limit) return true;
    return settings_.is_automatic() && stop != Stop::interrupted && !settings_.limits.has_cut_short(stop);
  }

  GramiansPtr side_by_side() {
    return solved_gramians([this](int side, double tol) {
      SolveSettings settings = settings_;
      settings.limits.tol = tol;
      return solve_problem(problems_[side], settings);
    });
  }

  Both<Problem> problems_;
  SolveSettings settings_;
  Plan plan_;
  bool is_dual_;
  GramiansPtr route_;
  Run abandoned_;  // for the dense route
};

// Y'M Z, without a whole copy of Z.
Matrix inner_with(const Operator& M, const View& Y, const View& Z) {
  constexpr Index batch = 96;
  Matrix G(Y.cols, Z.cols);
  for (Index first = 0; first < Z.cols && Y.cols > 0; first += batch)
    G.set_block(0, first, inner(Y, M(Z.columns(first, std::min(batch, Z.cols - first)))));
  return G;
}

}  // namespace

// The Hankel values err by about the residual times the condition, so below this they have settled.
bool Reached::can_go_on() const { return stop == Stop::reached && residual > 1e-24; }

Matrix Gramians::hankel_matrix(const Pencil& pencil) {
  return e_inner(pencil, factor(observability), factor(controllability));
}

Index Gramians::rank() const { return std::max(factor(0).cols, factor(1).cols); }

GramiansPtr lyapunov_gramians(Both<Problem> problems, const SolveSettings& settings) {
  if (settings.method != nullptr && !settings.method->solves(kind_of(problems[0]))) {
    fail(LRME_UNSUPPORTED, "the method ", settings.method->name, " does not solve ",
         problems[0].is_discrete() ? "Stein" : "Lyapunov", " equations");
  }
  return std::make_unique<RoutedGramians>(std::move(problems), settings);
}

GramiansPtr system_gramians(const System& system, const SolveSettings& settings) {
  return lyapunov_gramians(gramian_problems(system), settings);
}

// It is the trace of Zo'R Zo. In terms of small matrices its own rounding stays in proportion to |C Zc|.
double error_of_outputs(const Both<Problem>& problems, const View& Zc, const View& Zo) {
  const PhaseScope phase(Phase::verify);
  const Block& C = problems[observability].constant.W;
  const double value = frobenius_norm(inner(C, Zc));
  if (Zc.cols == 0 || value <= budget::rounding_level * norm(C) * norm(Zc)) return 0;
  const PencilPtr pencil = problems[controllability].open_loop();
  const Matrix ZB = inner(Zo, problems[controllability].constant.W);
  const Matrix A = inner_with([&](const View& Z) { return pencil->apply_a(Z); }, Zo, Zc);
  const Matrix E = e_inner(*pencil, Zo, Zc);
  const double linear = 2 * std::inner_product(A.data(), A.data() + A.size(), E.data(), 0.0);
  return std::abs(linear + std::pow(frobenius_norm(ZB), 2)) / (value * value) + epsilon;
}

Matrix e_inner(const Pencil& pencil, const View& Y, const View& Z) {
  if (pencil.traits().identity_e) return inner(Y, Z);
  return inner_with([&](const View& X) { return pencil.apply_e(X); }, Y, Z);
}

// What changes between two rounds says nothing unless the second has got well beyond the first.
double next_tolerance(double wanted, const Reached& reached) {
  return std::min(wanted, reached.residual / 10);
}

}  // namespace lrme
