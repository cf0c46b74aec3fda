// Gramians from the dual ADI iteration. Its factors only grow, so a refinement goes on where it stopped.
#include <cmath>

#include "equations/residual.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sweep.hpp"
#include "methods/adi/adi_projection.hpp"
#include "methods/adi/dual_adi.hpp"
#include "reduce/gramians/gramians.hpp"
#include "runtime/error.hpp"
#include "runtime/random.hpp"
#include "solve/driver.hpp"
#include "solve/stability.hpp"

namespace lrme {
namespace {

class DualGramians : public Gramians, private Driver {
 public:
  DualGramians(const Both<Problem>& problems, const Plan& plan, const SolveSettings& given)
      : Driver(plan, given, 1),
        problems_(problems),
        adi_({problems[0].open_loop(), problems[1].open_loop()},
             {problems[0].constant.W, problems[1].constant.W}, given.shifts, given.limits.tol) {}

  // Hankel values go on settling where the true residual has long met rounding, so the target has no floor.
  Reached solve(double tol) override {
    stop_ = iterate(budget::target_margin * tol);
    if (stop_ == Stop::overflow && !plan().fallback(stop_)) fail(LRME_DIVERGED, "the iteration diverges");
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
    Matrix G = problems_[0].is_discrete() ? std::sqrt(0.5) * (GE - GA) : GE;
    const double drift = frobenius_norm(G * x - products.columns(W.cols, 1));
    if (!(drift <= adi_.residual() * frobenius_norm(G))) return Gramians::hankel_matrix(pencil);
    known_ = {problems_[0].is_discrete() ? std::sqrt(0.5) * (GE + GA) : GA, drift};
    return G;
  }

  [[nodiscard]] KnownProduct known_product() const override { return known_; }

  [[nodiscard]] Run verify() override { return conclude(stop_); }

 private:
  Iteration& iteration() override { return adi_; }
  [[nodiscard]] const MethodInfo& method() const override { return first_method(solves::lyap); }
  [[nodiscard]] Footprint footprint() const override { return {Footprint::Kind::growing}; }

  [[nodiscard]] int side_behind() const { return adi_.residual(0) >= adi_.residual(1) ? 0 : 1; }
  [[nodiscard]] const Method* leading_method() const override { return &adi_.side(side_behind()); }

  Diagnosis diagnose(Stop stop) override {
    for (const int side : both_sides) {
      if (stop == Stop::overflow || (stop != Stop::reached && side != side_behind())) continue;
      const ResidualEquation left = adi_.residual_equation(side);
      note_unclear(require_stable(left.pencil, find_unstable_modes(left.pencil, left.W),
                                  [&] { return problems_[side].is_proven_stable(); }));
    }
    return Diagnosis::none;
  }

  Accuracy measure(Stop /*stop*/) override {
    const auto of = [&](int side) {
      return lrme::measure(problems_[side], adi_.factor(side), problems_[side].B,
                           adi_.residual_equation(side).W, settings().limits.tol);
    };
    return worse_of(of(0), of(1));
  }

  const Both<Problem>& problems_;
  DualAdi adi_;
  Stop stop_ = Stop::reached;
  KnownProduct known_;
};

}  // namespace

GramiansPtr dual_gramians(const Both<Problem>& problems, const Plan& plan, const SolveSettings& settings) {
  return std::make_unique<DualGramians>(problems, plan, settings);
}

}  // namespace lrme
