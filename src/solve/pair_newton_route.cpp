// Newton's method with factored ADI inside: Benner, Kuerschner and Saak, "Low-rank Newton-ADI methods for
// large nonsymmetric algebraic Riccati equations" (2016).
#include <algorithm>

#include "dense/equations/solvers.hpp"
#include "equations/pair_residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/factored_adi.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "solve/budget.hpp"
#include "solve/pair_routes.hpp"

namespace lrme {
namespace {

// The solution on the spans of the factors, if the projected equation has one.
std::optional<FactorPair> galerkin_solution(const PairProblem& problem, const FactorPair& X) {
  const PhaseScope phase(Phase::dense);
  const Both<Block> U{orthonormalize(X.Z[0]), orthonormalize(X.Z[1])};
  const auto [A0, E0] = project(*problem.pencils[0], U[0]);
  const auto [A1, E1] = project(*problem.pencils[1], U[1]);
  const Matrix W = times_t(inner(U[0], problem.F[0]), inner(U[1], problem.F[1]));
  try {
    const Matrix Y =
        dense_nare(A0, E0, A1.t(), E1.t(), inner(U[1], problem.B[1]), inner(U[0], problem.B[0]), W);
    FactorPair projected(problem.layouts());
    projected.add(U[0] * Y, U[1]);
    return projected;
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR && error.status() != LRME_DIVERGED) throw;
    return std::nullopt;
  }
}

class Newton {
 public:
  Newton(const PairProblem& problem, const Options& options, const Monitor& monitor, bool galerkin)
      : problem_(problem),
        options_(options),
        monitor_(monitor),
        galerkin_(galerkin),
        X_(problem.layouts()),
        run_{galerkin ? "newton-galerkin" : "newton"} {
    for (const int side : both_sides)
      K_[side] = problem.initial_K ? copy((*problem.initial_K)[side])
                                   : zeros(problem.layouts()[side], problem.B[side].cols());
    scale_ = problem.constant_norm > 0 ? problem.constant_norm : product_norm(K_[0], K_[1]);
    if (scale_ == 0) scale_ = 1;
  }

  PairSolution solve() && {
    constexpr int most_setbacks = 3;
    const double target = target_residual(options_);
    double residual = infinity;
    for (int setbacks = 0; residual > target && run_.stop == Stop::reached;) {
      const double before = std::exchange(residual, step(target, residual));
      if (residual < before || run_.stop != Stop::reached) continue;
      if (residual < 1e-6 && is_at_rounding_level()) break;
      if (++setbacks == most_setbacks)
        diverge(text("the residual has risen ", setbacks, " times, and is ", residual));
    }
    if (run_.stop != Stop::reached && run_.stop != Stop::interrupted && run_.stop != Stop::step_limit &&
        run_.stop != Stop::column_limit)
      diverge("ADI does not solve its Sylvester equation");
    return conclude(problem_, options_, run_, std::move(X_), {W_[0], W_[1]});
  }

 private:
  // (A0 - K0 B0') X E1' + E0 X (A1 - K1 B1')' + [F0, K0] [F1, K1]' = 0. Returns the Riccati residual.
  double step(double target, double last_residual) {
    ++run_.newton_steps;
    X_ = empty_iterate(problem_, options_);
    const Both<Block> constant =
        minimal_pair(join({problem_.constant[0], K_[0]}), join({problem_.constant[1], K_[1]}));
    const auto side = [&](int i) {
      return FactoredAdi::Side{problem_.closed_loop(i, K_[i]), constant[i], K_[i].columns(0, 0)};
    };
    FactoredAdi adi({side(0), side(1)}, problem_.shared, make_pair_strategy(options_), X_);
    // After an overshoot the tolerance is relative to it. A projection needs a few more columns to end the
    // run.
    const double overshoot = run_.newton_steps > 1 ? std::max(last_residual, 1.0) : 1;
    iterate(adi, overshoot * target / (galerkin_ ? 50 : 2));
    if (run_.newton_steps == 1 && !problem_.initial_K &&
        (run_.stop == Stop::stalled || run_.stop == Stop::growing)) {
      if (const std::optional<Overlap> overlap = find_overlap(problem_.pencils, {adi.W(0), adi.W(1)}))
        refuse(problem_, *overlap);
    }

    // The residual is W0 W1' - dK0 dK1', for the changes dK of the feedbacks.
    Both<Block> change = std::exchange(K_, feedbacks(problem_, X_));
    for (const int i : both_sides) add(change[i], -1, K_[i]);
    W_ = {join({adi.W(0), change[0]}), join({adi.W(1), change[1] * -Matrix::identity(change[1].cols())})};
    const double residual = product_norm(W_[0], W_[1]) / scale_;
    return galerkin_ && run_.stop == Stop::reached && residual > target ? accelerate(residual) : residual;
  }

  // Runs the inner iteration, and books its steps.
  void iterate(FactoredAdi& adi, double target) {
    const Monitor monitor = [&](Index steps, double residual, Index columns) {
      return monitor_ && monitor_(run_.steps + steps, residual, columns);
    };
    StoppingCriterion progress(scale_, options_.max_steps - run_.steps, monitor);
    run_.stop = run_adi(problem_, options_, adi, X_, progress, target, false);
    Matrix history = progress.history();
    for (Index i = 0; i < history.rows(); ++i) history(i, 0) += static_cast<double>(run_.steps);
    run_.history = vcat(run_.history, history);
    run_.steps += progress.steps();
  }

  // Takes the Galerkin solution where its residual is smaller.
  double accelerate(double residual) {
    std::optional<FactorPair>& factors = X_.factors();
    std::optional<FactorPair> projected = factors ? galerkin_solution(problem_, *factors) : std::nullopt;
    if (!projected) return residual;
    Both<Block> K = problem_.feedbacks(*projected);
    const double better = measure(problem_, *projected, K, options_.tol).residual;
    if (!(better < residual)) return residual;
    factors = std::move(projected);
    K_ = std::move(K);
    for (const int side : both_sides)
      W_[side] = W_[side] * (std::sqrt(better / residual) * Matrix::identity(W_[side].cols()));
    return better;
  }

  [[nodiscard]] bool is_at_rounding_level() const {
    return product_norm(W_[0], W_[1]) <= 100 * epsilon * (scale_ + product_norm(K_[0], K_[1]));
  }

  [[noreturn]] void diverge(const std::string& reason) const {
    fail(LRME_DIVERGED, "Newton's method diverges in its step ", run_.newton_steps, ": ", reason,
         ". The equation may have no real solution, or need a start in K0 and K20");
  }

  const PairProblem& problem_;
  const Options& options_;
  const Monitor& monitor_;
  bool galerkin_;
  PairIterate X_;
  Run run_;
  Both<Block> K_;
  Both<Block> W_;  // the residual's factors; after a Galerkin step only their norm is right
  double scale_ = 1;
};

}  // namespace

PairSolution solve_by_newton(const PairProblem& problem, const Options& options, const Monitor& monitor,
                             bool galerkin) {
  require(!galerkin || !options.feedback_only,
          "the method newton-galerkin needs the factors, which the option feedback-only drops");
  return Newton(problem, options, monitor, galerkin).solve();
}

}  // namespace lrme
