// The projections of the four equations with a symmetric solution.
#include <algorithm>
#include <cmath>

#include "dense/equations/solvers.hpp"
#include "lowrank/orthogonal.hpp"
#include "methods/tuning.hpp"
#include "solve/symmetric/error.hpp"
#include "solve/symmetric/narrowest.hpp"
#include "solve/warm/projection.hpp"
#include "solve/warm/routes.hpp"

namespace lrme {
namespace {

// The space projects the constant term's factor and S side by side.
class SymmetricProjection : public ProjectionDriver {
 public:
  SymmetricProjection(WarmMemory& memory, const WarmEquation& equation, const SolveSettings& given,
                      double allowance, const Problem& problem)
      : ProjectionDriver(memory, equation, given, allowance), problem_(problem) {}

  Solution solution() && {
    Run outcome = run();
    if (settings().compress == Compression::always && outcome.stop == Stop::reached && X_.rank() > 0)
      cut_to_narrowest(problem_, X_, K_, outcome.accuracy, settings().limits.tol);
    return {std::move(outcome), std::move(X_), std::move(K_)};
  }

 private:
  // In continuous time S is part of H.
  [[nodiscard]] SmallEquation small_equation(const Matrix& S) const {
    const SmallEquation& own = space(0).small();
    const bool moves = S.cols() > 0 && !problem_.is_discrete();
    return {moves ? own.H - times_t(S * problem_.R_inverse, own.B) : own.H, own.B, problem_.R_inverse,
            own.W.columns(0, problem_.constant.W.cols()), problem_.constant.signs};
  }

  // Newton's method from the last solution may end at one that does not stabilise.
  [[nodiscard]] Matrix small_solution(const SmallEquation& small, const Matrix& S, const Matrix& last,
                                      double accuracy) const {
    const PhaseScope phase(Phase::dense);
    const Matrix W = symmetric_part(times_t(scale_columns(small.W, small.signs), small.W));
    if (problem_.is_discrete()) {
      if (!problem_.is_riccati) return dense_stein(small.H, {}, W);
      if (S.cols() == 0) return dense_dare(small.H.t(), {}, small.B, W, problem_.R, {});
      return dense_dare(small.H.t(), {}, small.B, W + symmetric_part(times_t(S * problem_.R_inverse, S)),
                        problem_.R, S);
    }
    SmallSolution near = solve_small(small, last, accuracy);
    if (!near.Y) fail(LRME_NO_SOLUTION, "the projected equation has no solution");
    if (!problem_.is_riccati ||
        std::ranges::all_of(near.values, [](Complex value) { return value.real() < 0; }))
      return std::move(*near.Y);
    return dense_care(small.H.t(), {}, small.B, W, problem_.R, {});
  }

  Accuracy solve_projected(Matrix& Y, double target) override {
    const double tol = settings().limits.tol;
    const Matrix S = space(0).small().W.columns(problem_.constant.W.cols(), problem_.S.cols());
    const SmallEquation small = small_equation(S);
    const double wanted = target * outer_norm(t_times(small.W, small.W), small.signs);
    Y = small_solution(small, S, Y, tuning::small_equation_share * wanted);

    // Definite weights give a semidefinite X.
    SymmetricEigen pairs = symmetric_eigen(Y);
    if (problem_.has_definite_weights()) pairs = positive_pairs(pairs);
    if (pairs.values.empty()) fail(LRME_NO_SOLUTION, "the projected equation has no semidefinite solution");
    const Matrix gains =
        problem_.is_discrete() ? vcat(small.H, Matrix::identity(Y.rows())) : small.closed_loop(Y);
    SignedFactor part = leading_part(pairs, gains, small.B, cut_share * wanted,
                                     budget::droppable_share(tol) * std::abs(pairs.values[0]));
    expand(part, t_times(part.F, small.B));
    if (problem_.units) return lrme::measure(problem_, X_, K_, samples_, tol);
    // The samples are the first pass of the search for the residual's largest direction.
    const Operator product = [&](const View& x) { return X_.times(x); };
    return residual_operator(problem_, K_).measure({product, product}, samples_, tol);
  }

  // Z = V F, its feedback and the residual's samples. One pass over V also gives the products with Z.
  void expand(const SignedFactor& part, const Matrix& ZB) {
    constexpr Index sample_count = 4;  // tuned
    const Block x = random_block(problem_.layout(), sample_count, 18);
    const Block arguments = residual_arguments(*problem_.pencil, x);
    X_ = Factor(problem_.layout());
    Block XB(problem_.layout(), ZB.cols());
    Matrix parts;
    Sweep sweep(problem_.layout());
    sweep.assign(X_.extend(part.signs), space(0).basis(), part.F);
    sweep.assign(XB.target(), X_.Z, scale_rows(ZB, part.signs));
    sweep.inner(parts, X_.Z, arguments);
    sweep.run();
    K_ = problem_.feedback(XB);
    H_ = problem_.weight(XB);

    const PhaseScope phase(Phase::verify);
    samples_ = residual_operator(problem_, K_).from_products(0, x, X_.Z * scale_rows(parts, part.signs));
  }

  static SymmetricEigen positive_pairs(const SymmetricEigen& all) {
    SymmetricEigen some{{}, Matrix(all.vectors.rows(), 0)};
    Matrix chosen = all.vectors;
    for (Index j = 0; j < all.vectors.cols(); ++j) {
      if (all.values[j] <= 0) continue;
      chosen.set_block(0, std::ssize(some.values), all.vectors.columns(j, 1));
      some.values.push_back(all.values[j]);
    }
    some.vectors = chosen.columns(0, std::ssize(some.values));
    return some;
  }

  [[nodiscard]] Block residual_times(int /*side*/, const View& x) const override {
    return residual_operator(problem_, K_).at([&](const View& y) { return X_.times(y); })(x);
  }

  // A semidefinite solution of a linear equation shows by itself that no mode which it reaches is unstable.
  ClosedLoop finalize(Stop stop) override {
    if (!problem_.is_riccati && (stop != Stop::reached || problem_.has_definite_weights()))
      return ClosedLoop::none;
    const auto closed_loop = [&](const View& K) { return problem_.closed_loop(K); };
    if (stop != Stop::reached || !proves_stable(0, closed_loop, K_)) return ClosedLoop::unverified;
    return problem_.is_riccati ? ClosedLoop::verified : ClosedLoop::none;
  }

  // The tail takes its steps with the slowest shift at hand, and needs all digits of them. An iteration's
  // factorisations may have been rounded to single precision, so it gets one of its own. That lies on a grid,
  // where the next solve finds it again.
  void factorize_for_tail() const {
    constexpr double per_octave = 64;
    const PencilPtr plant = problem_.open_loop();
    Complex s = slowest_shift(0);
    for (const Complex cached : cached_shifts(*plant)) {
      if (std::abs(cached) < std::abs(s)) s = cached;
    }
    const double place = per_octave * std::log2(std::abs(s));
    if (std::abs(place - std::round(place)) > 1e-6) s *= std::exp2((std::floor(place) - place) / per_octave);
    static_cast<void>(plant->factorize({1, s}));
  }

  // The residual's product with a random vector stands in for its factor.
  void add_error(Accuracy& accuracy) override {
    factorize_for_tail();
    const View sample = samples_.columns(0, 1);
    const double length = norm(sample);
    const Block w =
        sample *
        Matrix{{length > 0 ? std::sqrt(accuracy.scaled_residual * problem_.constant_norm) / length : 0}};
    estimate_error(accuracy, problem_, problem_.residual_equation(w, {1}, K_, H_), &X_, K_,
                   settings().limits.tol, criterion().steps());
  }

  const Problem& problem_;
  Factor X_;
  Block K_;
  Matrix H_;
  Block samples_;  // the residual times random vectors
};

}  // namespace

Solution solve_again(WarmMemory& memory, const Problem& problem, const SolveSettings& settings,
                     const Guess& guess) {
  // A singular R has checks of its own.
  if (problem.B.cols() > 0 && reciprocal_condition(problem.R) <= epsilon)
    return solve_problem(problem, settings, guess);
  const Block ports = join({problem.constant.W, problem.S});
  const WarmEquation equation{{{problem.open_loop(), problem.pencil, ports, problem.B}},
                              problem.constant_norm};
  Solution solution;
  const auto project = [&](double allowance) {
    solution = SymmetricProjection(memory, equation, settings, allowance, problem).solution();
    return solution.run;
  };
  solve_warm(memory, equation, settings, project, [&](const SolveSettings& keeping) {
    solution = {};
    solution = solve_problem(problem, keeping, guess);
    return solution.run;
  });
  return solution;
}

}  // namespace lrme
