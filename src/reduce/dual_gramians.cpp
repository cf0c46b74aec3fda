// Gramians from the dual ADI iteration. Its factors only grow, so a refinement goes on where it stopped.
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "equations/residual.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sweep.hpp"
#include "methods/adi/adi_projection.hpp"
#include "methods/adi/dual_adi.hpp"
#include "reduce/gramians.hpp"
#include "runtime/error.hpp"
#include "runtime/random.hpp"
#include "solve/budget.hpp"
#include "solve/stability.hpp"

namespace lrme {
namespace {

class DualGramians : public Gramians {
 public:
  DualGramians(const Both<Problem>& problems, const Options& options, const Monitor& monitor,
               bool dense_is_next)
      : problems_(problems),
        options_(options),
        dense_is_next_(dense_is_next),
        adi_({problems[0].open_loop(), problems[1].open_loop()},
             {problems[0].constant.W, problems[1].constant.W}, options),
        progress_(1, options.max_steps, monitor) {}

  Reached solve(double tol) override {
    do {
      stop_ = progress_.run(adi_, 0.8 * tol, column_limit());  // the margin leaves room for rounding
      if (stop_ == Stop::growing || stop_ == Stop::stalled ||
          (stop_ == Stop::step_limit && !options_.is_given("max-steps"))) {
        require_stable(adi_.residual(0) >= adi_.residual(1) ? 0 : 1);
      }
    } while (stop_ == Stop::growing);
    if (stop_ == Stop::overflow && !has_dense_successor()) fail(LRME_DIVERGED, "the iteration diverges");
    return {stop_, adi_.residual()};
  }

  [[nodiscard]] View factor(int side) const override { return adi_.factor(side).Z; }

  // The product of the two factors would cost a good part of the whole iteration. The recurrence gives it for
  // next to nothing, unless a random vector shows that it has drifted too far for these residuals.
  [[nodiscard]] Matrix hankel_matrix(const Pencil& pencil) override {
    const View Zc = factor(controllability);
    const View Zo = factor(observability);
    known_ = {};
    if (stop_ != Stop::reached || Zc.cols == 0 || Zo.cols == 0) return Gramians::hankel_matrix(pencil);
    Matrix x(Zc.cols, 1);
    for (Index i = 0; i < x.rows(); ++i) x(i, 0) = random_normal(5, i);
    Block Zx(Zc.layout, 1);
    Matrix ZC;
    Sweep sweep(Zc.layout);
    sweep.assign(Zx.target(), Zc, x);
    sweep.inner(ZC, Zc, problems_[observability].constant.W);
    sweep.run();
    const View W = adi_.residual_equation(controllability).W;
    const Matrix products = inner(Zo, join({W, pencil.apply_e(Zx)}));

    const auto [GA, GE] = adi_projection(adi_.shifts(), ZC.t(), products.columns(0, W.cols));
    Matrix G = problems_[0].is_discrete ? std::sqrt(0.5) * (GE - GA) : GE;
    const double drift = frobenius_norm(G * x - products.columns(W.cols, 1));
    if (!(drift <= adi_.residual() * frobenius_norm(G))) return Gramians::hankel_matrix(pencil);
    known_ = {problems_[0].is_discrete ? std::sqrt(0.5) * (GE + GA) : GA, drift};
    return G;
  }

  [[nodiscard]] KnownProduct known_product() const override { return known_; }

  [[nodiscard]] Run verify() override {
    Run run{"adi", stop_, progress_.steps(), progress_.history()};
    for (const int side : both_sides) {
      const Problem& problem = problems_[side];
      const Accuracy accuracy =
          measure(problem, adi_.factor(side), problem.B, adi_.residual_equation(side).W, options_.tol);
      // An eigenvalue on the axis, to rounding, lets the recurrence converge.
      if (stop_ == Stop::reached && accuracy.residual > std::max(2 * adi_.residual(), 1e-6))
        require_stable(side);
      run = joined(std::move(run), {.method = "adi", .accuracy = accuracy});
    }
    return run;
  }

 private:
  // Beyond n columns the factors are larger than the Gramians, which is harmless while they are small.
  [[nodiscard]] Index column_limit() const {
    constexpr Index harmless = 2000;
    const Index n = problems_[0].layout().global;
    return most_columns(options_, 2 * n, dense_is_next_ ? n : std::max(n, harmless));
  }

  [[nodiscard]] bool has_dense_successor() const {
    return dense_is_next_ && problems_[0].layout().global <= moderate_size;
  }

  void require_stable(int side) const {
    const ResidualEquation left = adi_.residual_equation(side);
    const std::vector<UnstableMode> modes = find_unstable_modes(left.pencil, left.W);
    if (modes.empty() || !recurs(left.pencil, modes.front())) return;
    fail(LRME_UNSTABLE, "the pencil (A, E) is not stable: it has the eigenvalue ",
         problems_[side].eigenvalue(modes.front().value));
  }

  const Both<Problem>& problems_;
  const Options& options_;
  bool dense_is_next_;
  DualAdi adi_;
  StoppingCriterion progress_;
  Stop stop_ = Stop::reached;
  KnownProduct known_;
};

}  // namespace

GramiansPtr dual_gramians(const Both<Problem>& problems, const Options& options, const Monitor& monitor,
                          bool dense_is_next) {
  return std::make_unique<DualGramians>(problems, options, monitor, dense_is_next);
}

}  // namespace lrme
