// The projections of the Sylvester and the nonsymmetric Riccati equation.
#include <cmath>

#include "dense/equations/solvers.hpp"
#include "equations/pair_residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "solve/two_sided/error.hpp"
#include "solve/warm/projection.hpp"
#include "solve/warm/routes.hpp"

namespace lrme {
namespace {

class PairProjection : public ProjectionDriver {
 public:
  PairProjection(WarmMemory& memory, const WarmEquation& equation, const SolveSettings& given,
                 double allowance, const PairProblem& problem)
      : ProjectionDriver(memory, equation, given, allowance), problem_(problem), X_(problem.layouts()) {}

  PairSolution solution() && {
    Run outcome = run();
    return {std::move(outcome), std::move(X_), std::move(K_)};
  }

 private:
  Accuracy solve_projected(Matrix& Y, double target) override {
    const double tol = settings().limits.tol;
    const SmallEquation& left = space(0).small();
    const SmallEquation& right = space(1).small();
    const Matrix W = times_t(left.W, right.W);
    const PhaseScope phase(Phase::dense);
    Y = problem_.is_riccati ? dense_nare(left.H, {}, right.H.t(), {}, right.B, left.B, W)
                            : dense_sylvester(left.H, {}, right.H.t(), {}, W);

    const Svd parts = svd(Y);
    const Matrix gains = vcat((left.H - times_t(Y * right.B, left.B)) * parts.U,
                              (right.H - times_t(t_times(Y, left.B), right.B)) * parts.V);
    const Index rank = values_to_keep(parts.values, column_norms(gains), cut_share * target * norm(W),
                                      budget::droppable_share(tol) * parts.values[0]);
    const Vector roots = square_roots(parts.values);
    X_ = FactorPair(problem_.layouts());
    X_.add(space(0).basis() * scale_columns(parts.U, roots).columns(0, rank),
           space(1).basis() * scale_columns(parts.V, roots).columns(0, rank));
    K_ = problem_.feedbacks(X_);
    return lrme::measure(problem_, X_, K_, tol);
  }

  [[nodiscard]] Block residual_times(int side, const View& x) const override {
    return residual_operator(problem_, K_).at([&](const View& y) { return X_.times(side, y); }, side)(x);
  }

  ClosedLoop finalize(Stop stop) override {
    if (!problem_.is_riccati) return ClosedLoop::none;
    const auto is_stable = [&](int side) {
      return proves_stable(
          side, [&](const View& K) { return problem_.closed_loop(side, K); }, K_[side]);
    };
    return stop == Stop::reached && is_stable(0) && is_stable(1) ? ClosedLoop::verified
                                                                 : ClosedLoop::unverified;
  }

  // What a step with the slowest shifts would add for a leading direction u u'R of the residual.
  void add_error(Accuracy& accuracy) override {
    const Block u = orthonormalize(residual_times(0, random_block(problem_.layouts()[1], 1, 18)));
    const auto solved = [&](int side, const Block& w) {
      const Shift shift{1, slowest_shift(side)};
      return norm(solve_real(*problem_.closed_loop(side, K_[side])->factorize(shift), shift, w));
    };
    if (u.cols() > 0 && accuracy.solution_norm > 0) {
      accuracy.truncation_error = std::abs(slowest_shift(0) + slowest_shift(1)) * solved(0, u) *
                                  solved(1, residual_times(1, u)) / accuracy.solution_norm;
    }
    estimate_error(accuracy, problem_, X_, K_, settings().limits.tol, criterion().steps());
  }

  const PairProblem& problem_;
  FactorPair X_;
  Both<Block> K_;
};

}  // namespace

PairSolution solve_again(WarmMemory& memory, const PairProblem& problem, const SolveSettings& settings) {
  // A projection needs invertible E and E2, and initial feedbacks may ask for another of the solutions.
  if (problem.singular_e[0] || problem.singular_e[1] || problem.initial_K)
    return solve_problem(problem, settings);
  const auto side = [&](int i) {
    return WarmEquation::Side{problem.pencils[i], problem.pencils[i], problem.constant[i], problem.B[i]};
  };
  const WarmEquation equation{{side(0), side(1)}, problem.constant_norm};
  PairSolution solution;
  const auto project = [&](double allowance) {
    solution = PairProjection(memory, equation, settings, allowance, problem).solution();
    return solution.run;
  };
  solve_warm(memory, equation, settings, project, [&](const SolveSettings& keeping) {
    solution = {};
    solution = solve_problem(problem, keeping);
    return solution.run;
  });
  return solution;
}

}  // namespace lrme
