// The invariant subspace method: stable eigenvectors [P; Q] of the Hamiltonian give X = -Q inv(Q'E'P) Q'.
// Amodei and Buchot, "An invariant subspace method for large-scale algebraic Riccati equation" (2010). Here
// the eigenpairs are deflated one by one, each with one column, and sought where a Hamiltonian shift points.
#include <algorithm>
#include <cmath>

#include "dense/equations/solvers.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/shifted_iteration.hpp"
#include "methods/krylov/hamiltonian_pairs.hpp"
#include "methods/makers.hpp"
#include "methods/tuning.hpp"
#include "pencil/operations.hpp"
#include "runtime/ledger.hpp"
#include "shifts/guard.hpp"

namespace lrme {
namespace {

class Invariant : public Method {
 public:
  explicit Invariant(const Start& start)
      : left_(start.equation),
        X_(start.X),
        residual_(left_.residual()),
        targets_(guarded(hamiltonian_shifts(start.shifts))) {}

  Index step(Index steps_left, double /*over_target*/) override {
    if (pairs_.empty()) search();
    stuck_ = pairs_.empty();
    if (stuck_) return 1;
    const Index steps = steps_of(pairs_.back().value);
    if (steps > steps_left) return 0;
    const PhaseScope phase(Phase::update);
    with_regular_shift(pairs_.back().value, [&](Complex value) { deflate(value, pairs_.back().vector); });
    pairs_.pop_back();
    residual_ = left_.residual();
    return steps;
  }

  [[nodiscard]] double residual() const override { return residual_; }
  [[nodiscard]] ResidualEquation residual_equation() const override { return left_; }
  [[nodiscard]] Index columns() const override { return X_.columns(); }
  [[nodiscard]] Index columns_per_step() const override { return X_.factor() != nullptr ? 1 : 0; }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override { return {residual_, 0, stuck_}; }

 private:
  // How much of the residual an eigenvector can remove; nothing, once it has been used.
  [[nodiscard]] double share(const Eigenpair& pair) const {
    return norm(inner(left_.W, pair.vector)) / (norm(left_.W) * norm(pair.vector));
  }

  // Looks near the eigenvalue that a projection of the Hamiltonian recommends, in ever wider circles.
  void search() {
    const PhaseScope phase(Phase::shifts);
    const Complex target = targets_->next(left_);
    const Index most = std::min<Index>(4 * left_.W.layout().global, tuning::most_eigenpairs);
    for (Index count = tuning::fewest_eigenpairs;
         pairs_.empty() && count <= std::max(most, tuning::fewest_eigenpairs); count *= 2) {
      with_regular_shift(target, [&](Complex s) { pairs_ = hamiltonian_eigenpairs(left_, s, count); });
      std::erase_if(pairs_, [&](const Eigenpair& pair) { return !(share(pair) > tuning::least_share); });
    }
    std::ranges::sort(pairs_, {}, [&](const Eigenpair& pair) { return share(pair); });
  }

  // The half P of an eigenvector stays as the equation is deflated. The half Q follows from it by a solve, so
  // the residual keeps its form even where P is inaccurate:  F Q + E Q Lambda = W J,  J = diag(signs) W'P.
  void deflate(Complex value, const Block& P) {
    const double a = value.real();
    const double b = value.imag();
    const Matrix Lambda = b == 0 ? Matrix{{a}} : Matrix{{a, b}, {-b, a}};
    const Matrix J = scale_rows(inner(left_.W, P), left_.signs);
    const Block Q = left_.closed_loop()->factorize({1, value})->solve(left_.W * J, Op::plain);
    const Matrix BQ = inner(left_.B, Q);
    const auto [F, d] = inverse_factor(dense_lyapunov(
        Lambda.t(), {},
        symmetric_part(t_times(J, scale_rows(J, left_.signs)) + t_times(BQ, left_.R_inverse * BQ))));
    const Block Z = Q * F;
    X_.add(Z, d);
    targets_->observe(Z, Z.cols());
    left_.add(Z, d, J * F);
  }

  OwnedEquation left_;
  Iterate& X_;
  double residual_;
  StrategyPtr targets_;
  std::vector<Eigenpair> pairs_;
  bool stuck_ = false;
};

}  // namespace

MethodPtr invariant(const Start& start) { return std::make_unique<Invariant>(start); }

}  // namespace lrme
