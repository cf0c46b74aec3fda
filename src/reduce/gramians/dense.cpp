// Gramians of a small model, whose factors are computed without forming them.
#include <cmath>
#include "dense/equations/hammarling.hpp"
#include "equations/residual.hpp"
#include "reduce/gramians/gramians.hpp"
#include "runtime/ledger.hpp"
#include "solve/budget.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

using Factors = std::array<Matrix, 2>;

// A Schur form errs by rounding in the norm, and so the Hankel values by eps |Zc| |E'Zo|. Where the two
// factors are large in different states, as along a chain whose convection has been scaled away, other units
// make that far less.
std::optional<Vector> balancing_units(const Matrix& E, const Factors& Z) {
  constexpr double worthwhile = 1e5;  // derived: it leaves the default tolerance
  const Matrix observed = E.empty() ? Z[observability] : t_times(E, Z[observability]);
  const Vector right = column_norms(Z[controllability].t());
  const Vector left = column_norms(observed.t());
  const double least_right = epsilon * frobenius_norm(Z[controllability]);
  const double least_left = epsilon * frobenius_norm(observed);
  Vector units(right.size());
  double balanced = 0;
  for (std::size_t i = 0; i < units.size(); ++i) {
    units[i] =
        std::exp2(std::round(std::log2(std::max(right[i], least_right) / std::max(left[i], least_left)) / 2));
    balanced += right[i] * left[i];
  }
  if (!(worthwhile * balanced < least_right * least_left / (epsilon * epsilon))) return std::nullopt;
  return units;
}

// The factors from a Schur form in those units, if the given ones call for it.
std::optional<Factors> in_better_units(const MatrixPair& pencil, const Both<Matrix>& ports,
                                       const Factors& Z) {
  const std::optional<Vector> units = balancing_units(pencil.E, Z);
  if (!units) return std::nullopt;
  const Vector inverses = reciprocals(*units);
  const auto similar = [&](const Matrix& M) {
    return M.empty() ? M : scale_rows(scale_columns(M, *units), inverses);
  };
  const auto better = gramian_factors({similar(pencil.A), similar(pencil.E)}, scale_rows(ports[0], inverses),
                                      scale_rows(ports[1], *units));
  if (!better) return std::nullopt;
  return Factors{scale_rows((*better)[0], *units), scale_rows((*better)[1], inverses)};
}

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
    const Both<Matrix> ports{gather(problems_[0].constant.W), gather(problems_[1].constant.W)};
    const std::optional<Factors> factors = gramian_factors({A, E}, ports[0], ports[1]);
    if (!factors) return false;
    const std::optional<Factors> better = in_better_units({A, E}, ports, *factors);
    return (better && accept(*better)) || accept(*factors);
  }

  bool accept(const Factors& factors) {
    run_ = {"dense"};
    for (const int side : both_sides) {
      const Problem& problem = problems_[side];
      X_[side] = Factor(problem.layout());
      X_[side].add(scatter(problem.layout(), factors[side]), Vector(factors[side].cols(), 1.0));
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
