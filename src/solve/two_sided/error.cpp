#include "solve/two_sided/error.hpp"

#include <algorithm>
#include <cmath>

#include "equations/pair_residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/factored_adi.hpp"
#include "solve/adjoint.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// For the error D, u'D v is the sum of y'R z over the terms y z' of the solution of the transposed closed
// loops for u v'. There is none where factored ADI does not solve that equation.
std::optional<double> sampled_error(const PairProblem& problem, const FactorPair& X, const Both<Block>& K,
                                    Index max_steps) {
  const Block u = orthonormalize(X.times(0, random_block(problem.layouts()[1], 1, 10)));
  if (u.cols() == 0) return std::nullopt;
  const Block row = X.times(1, u);
  const Both<Block> start{copy(u), orthonormalize(row)};
  const auto side = [&](int i) {
    return FactoredAdi::Side{transposed(problem.closed_loop(i, K[i])), start[i], start[i].columns(0, 0)};
  };
  PairIterate adjoint(problem.layouts());
  FactoredAdi adi({side(0), side(1)}, problem.shared, make_pair_strategy({}), adjoint);
  if (!solve_adjoint(adi, max_steps)) return std::nullopt;
  const FactorPair& Y = *adjoint.factors();
  const ResidualOperator R = residual_operator(problem, K);
  const double error =
      std::abs(trace(inner(Y.Z[0], R.at([&](const View& x) { return X.times(0, x); })(Y.Z[1])))) / norm(row);
  return std::isnan(error) ? infinity : error;
}

}  // namespace

void estimate_error(Accuracy& accuracy, const PairProblem& problem, const FactorPair& X, const Both<Block>& K,
                    double tol, Index steps) {
  const PhaseScope phase(Phase::verify);
  accuracy.error = accuracy.scaled_residual;
  if (accuracy.scaled_residual > tol && std::isfinite(accuracy.scaled_residual))
    accuracy.error = sampled_error(problem, X, K, budget::probe_steps(steps)).value_or(accuracy.error);
  accuracy.error = std::max({accuracy.error, accuracy.truncation_error, epsilon});
}

}  // namespace lrme
