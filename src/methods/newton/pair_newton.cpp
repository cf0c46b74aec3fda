// Newton's method with factored ADI inside: Benner, Kuerschner and Saak, "Low-rank Newton-ADI methods for
// large nonsymmetric algebraic Riccati equations" (2016).
#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/equations/solvers.hpp"
#include "equations/pair_residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/factored_adi.hpp"
#include "methods/makers.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "spectrum/separation.hpp"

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

class PairNewton : public PairMethod {
 public:
  PairNewton(const PairStart& start, bool galerkin)
      : problem_(start.problem),
        shifts_(start.shifts),
        galerkin_(galerkin),
        needs_map_(start.map.has_value()),
        X_(start.X) {
    for (const int side : both_sides) {
      K_[side] = problem_.initial_K ? copy((*problem_.initial_K)[side])
                                    : zeros(problem_.layouts()[side], problem_.B[side].cols());
      W_[side] = copy(problem_.constant[side]);
    }
    residual_ = std::max(problem_.constant_norm, product_norm(K_[0], K_[1]));
    inner_residual_ = residual_;
    if (shifts_.is_published() && !needs_map_)
      shifts_.context.pair_riccati = [this] { return riccati_equation(); };
  }

  // One step of the inner iteration.
  Index step(Index steps_left, double over_target) override {
    if (!adi_) begin_step(residual_ / over_target);
    const bool is_solved = adi_->residual() <= inner_target_;
    const Index taken = is_solved ? 1 : adi_->step(steps_left, adi_->residual() / inner_target_);
    inner_residual_ = adi_->residual();
    if (inner_residual_ <= inner_target_) end_step();
    return taken;
  }

  // That of the last complete Newton step.
  [[nodiscard]] double residual() const override { return residual_; }
  [[nodiscard]] Index columns() const override { return X_.factors() ? X_.factors()->rank() : 0; }
  [[nodiscard]] Index columns_per_step() const override {
    if (adi_) return adi_->columns_per_step();
    return X_.factors() ? problem_.constant[0].cols() : 0;
  }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override { return {inner_residual_, steps_}; }
  [[nodiscard]] bool is_exact() const override { return is_exact_; }
  [[nodiscard]] View W(int side) const override { return adi_ ? adi_->W(side) : View(W_[side]); }

  bool finalize() override {
    if (adi_) update_residual();
    return true;
  }

 private:
  // For Hamiltonian shifts: the feedbacks of the inner iterate, the quadratic term, and the part of the
  // residual that the inner iteration can reduce.
  PairResidualEquation riccati_equation() {
    inner_K_ = feedbacks(problem_, X_);
    const auto of = [&](int side) {
      const Index m = problem_.B[side].cols();
      return ResidualEquation{problem_.pencils[side], W(side),          Vector(W(side).cols, 1),
                              inner_K_[side],         problem_.B[side], Matrix(m, m)};
    };
    return {{of(0), of(1)}, problem_.shared};
  }

  // (A0 - K0 B0') X E1' + E0 X (A1 - K1 B1')' + [F0, K0] [F1, K1]' = 0.
  void begin_step(double target) {
    X_ = empty_iterate(problem_, !X_.factors());
    const Both<Block> constant =
        minimal_pair(join({problem_.constant[0], K_[0]}), join({problem_.constant[1], K_[1]}));
    const Both<PencilPtr> loops{problem_.closed_loop(0, K_[0]), problem_.closed_loop(1, K_[1])};
    const auto side = [&](int i) { return FactoredAdi::Side{loops[i], constant[i], K_[i].columns(0, 0)}; };
    const std::optional<Moebius> map = needs_map_ ? separating_map(loops) : std::nullopt;
    adi_.emplace(Both<FactoredAdi::Side>{side(0), side(1)}, problem_.shared,
                 make_pair_strategy(shifts_, map ? std::optional(ShiftMap{*map}) : std::nullopt), X_);
    // After an overshoot the tolerance is relative to it. A projection needs a few more columns to end the
    // run.
    const double overshoot = steps_++ > 0 ? std::max(residual_ / problem_.scale(), 1.0) : 1;
    target_ = target;
    inner_target_ = overshoot * target / (galerkin_ ? 50 : 2);
  }

  void end_step() {
    constexpr int most_setbacks = 3;
    const double before = residual_;
    update_residual();
    if (galerkin_ && residual_ > target_) accelerate();
    if (steps_ == 1 || residual_ < before) return;
    const double rounding = 100 * epsilon * (problem_.scale() + product_norm(K_[0], K_[1]));
    is_exact_ = residual_ < 1e-6 * problem_.scale() && residual_ <= rounding;
    if (is_exact_ || ++setbacks_ < most_setbacks) return;
    refuse_diverging_newton(
        steps_, text("the residual has risen ", setbacks_, " times, and is ", residual_ / problem_.scale()));
  }

  // The residual is W0 W1' - dK0 dK1', for the changes dK of the feedbacks.
  void update_residual() {
    Both<Block> change = std::exchange(K_, feedbacks(problem_, X_));
    for (const int i : both_sides) add(change[i], -1, K_[i]);
    W_ = {join({W(0), change[0]}), join({W(1), change[1] * -Matrix::identity(change[1].cols())})};
    residual_ = product_norm(W_[0], W_[1]);
    adi_.reset();
  }

  // Takes the Galerkin solution where its residual is smaller.
  void accelerate() {
    std::optional<FactorPair>& factors = X_.factors();
    std::optional<FactorPair> projected = factors ? galerkin_solution(problem_, *factors) : std::nullopt;
    if (!projected) return;
    Both<Block> K = problem_.feedbacks(*projected);
    const double better =
        problem_.scale() * measure(problem_, *projected, K, target_ / problem_.scale()).residual;
    if (!(better < residual_)) return;
    factors = std::move(projected);
    K_ = std::move(K);
    for (const int side : both_sides)
      W_[side] = W_[side] * (std::sqrt(better / residual_) * Matrix::identity(W_[side].cols()));
    residual_ = better;
  }

  const PairProblem& problem_;
  ShiftSettings shifts_;
  bool galerkin_;
  bool needs_map_;  // which each step finds anew, since the feedbacks move the spectra
  PairIterate& X_;
  Both<Block> K_;
  Both<Block> inner_K_;
  Both<Block> W_;  // the residual's factors; after a Galerkin step only their norm is right
  double residual_;
  std::optional<FactoredAdi> adi_;  // while a Newton step is under way
  double target_ = 0;
  double inner_target_ = 0;
  double inner_residual_;
  Index steps_ = 0;
  int setbacks_ = 0;
  bool is_exact_ = false;
};

}  // namespace

void refuse_diverging_newton(Index step, const std::string& reason) {
  fail(LRME_DIVERGED, "Newton's method diverges in its step ", step, ": ", reason,
       ". The equation may have no real solution, or need a start in K0 and K20");
}

PairMethodPtr pair_newton(const PairStart& start) { return std::make_unique<PairNewton>(start, false); }

PairMethodPtr pair_newton_galerkin(const PairStart& start) {
  require(start.X.factors().has_value(),
          "the method newton-galerkin needs the factors, which the option feedback-only drops");
  return std::make_unique<PairNewton>(start, true);
}

}  // namespace lrme
