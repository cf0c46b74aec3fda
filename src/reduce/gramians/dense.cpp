// Gramians of a small model, whose factors are computed without forming them.
#include "dense/equations/hammarling.hpp"
#include "equations/residual.hpp"
#include "reduce/gramians/gramians.hpp"
#include "runtime/ledger.hpp"
#include "solve/budget.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

class DenseGramians : public Gramians {
 public:
  DenseGramians(const Both<Problem>& problems, const SolveSettings& settings)
      : problems_(problems), settings_(settings) {}

  // The equations' own dense route names what is wrong with a model, and copes with an ill-conditioned E.
  Reached solve(double tol) override {
    if (fallback_) return fallback_->solve(tol);
    if (factor_directly()) return {};
    fallback_ = solved_gramians([this](int side, double next) {
      return solve_densely_with_appeal(problems_[side], settings_.refining(next));
    });
    return fallback_->solve(settings_.limits.tol);
  }

  [[nodiscard]] View factor(int side) const override {
    return fallback_ ? fallback_->factor(side) : View(X_[side].Z);
  }
  [[nodiscard]] Run verify() override { return fallback_ ? fallback_->verify() : run_; }

 private:
  bool factor_directly() {
    const PhaseScope phase(Phase::dense);
    const auto [A, E] = to_dense(*problems_[controllability].open_loop());
    const auto factors = gramian_factors({A, E}, gather(problems_[controllability].constant.W),
                                         gather(problems_[observability].constant.W));
    if (!factors) return false;
    for (const int side : both_sides) {
      const Problem& problem = problems_[side];
      X_[side] = Factor(problem.layout());
      X_[side].add(scatter(problem.layout(), (*factors)[side]), Vector((*factors)[side].cols(), 1.0));
      run_ =
          joined(run_, {.method = "dense",
                        .accuracy = measure(problem, X_[side], problem.B, problem.B, settings_.limits.tol)});
    }
    run_.accuracy.error = error_of_outputs(problems_, X_[controllability].Z, X_[observability].Z);
    return !has_failed(run_, settings_.limits.tol) &&
           run_.accuracy.error <= budget::wanted_error(settings_.limits.tol);
  }

  const Both<Problem>& problems_;
  SolveSettings settings_;
  Both<Factor> X_;
  Run run_{"dense"};
  GramiansPtr fallback_;
};

}  // namespace

GramiansPtr dense_gramians(const Both<Problem>& problems, const SolveSettings& settings) {
  return std::make_unique<DenseGramians>(problems, settings);
}

}  // namespace lrme
