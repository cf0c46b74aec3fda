// Gramians from a solver that takes one side at a time.
#include <optional>
#include <utility>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "reduce/gramians/gramians.hpp"

namespace lrme {
namespace {

// With Z = Q R and R S R' = V diag(values) V', the columns Q V sqrt(values) are Z S R'V / sqrt(values).
Basis positive_part(Factor X) {
  if (X.is_semidefinite()) return std::move(X.Z);
  const Matrix R = triangular_factor(X.Z);
  const Matrix SRt = scale_rows(R.t(), X.signs);
  const Matrix F = factor_of(symmetric_part(R * SRt), 0, Signs::positive).F;
  const Vector inverse_roots = reciprocals(column_norms(F));
  X.Z.transform(SRt * scale_columns(scale_columns(F, inverse_roots), inverse_roots));
  return std::move(X.Z);
}

class SolvedGramians : public Gramians {
 public:
  explicit SolvedGramians(SideSolver solver) : solver_(std::move(solver)) {}

  Reached solve(double tol) override {
    Solution first = solver_(controllability, tol);
    const bool interrupted = first.run.stop == Stop::interrupted;
    Solution second = interrupted ? Solution{Run{first.run.method}, Factor(first.X->Z.layout()), {}}
                                  : solver_(observability, tol);
    Run run = joined(first.run, second.run);
    // A refinement that fails leaves what there was.
    if (run_ && (interrupted || run.accuracy.residual >= run_->accuracy.residual)) {
      if (run.stop == Stop::interrupted) run_->stop = run.stop;
      return {run.stop, 0};
    }
    Z_ = {positive_part(std::move(*first.X)), positive_part(std::move(*second.X))};
    const bool is_final = run.is_direct || run.accuracy.residual > tol;
    run_ = std::move(run);
    return {run_->stop, is_final ? 0 : run_->accuracy.residual};
  }

  [[nodiscard]] View factor(int side) const override { return Z_[side]; }
  [[nodiscard]] Run verify() override { return run_.value(); }

 private:
  SideSolver solver_;
  Both<Basis> Z_;
  std::optional<Run> run_;
};

}  // namespace

GramiansPtr solved_gramians(SideSolver solver) { return std::make_unique<SolvedGramians>(std::move(solver)); }

}  // namespace lrme
