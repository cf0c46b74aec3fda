#include "equations/pair_residual.hpp"

#include "lowrank/krylov.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

Block probes(const PairProblem& problem) { return random_block(problem.layouts()[1], 3, 1); }

Both<Operator> products_with(const FactorPair& X) {
  return {[&X](const View& x) { return X.times(0, x); }, [&X](const View& x) { return X.times(1, x); }};
}

}  // namespace

ResidualOperator residual_operator(const PairProblem& problem, const Both<Block>& K) {
  const auto side = [&](int i) {
    return ResidualOperator::Side{problem.pencils[i], problem.F[i], K[i], problem.B[i]};
  };
  return {{side(0), side(1)},
          Matrix::identity(problem.F[0].cols()),
          Time::continuous,
          problem.constant_norm,
          problem.units ? &*problem.units : nullptr};
}

Accuracy measure(const PairProblem& problem, const FactorPair& X, const Both<Block>& K, double tol) {
  return residual_operator(problem, K).measure(products_with(X), probes(problem), tol);
}

// The eigenvectors of R R' span the range of R.
Both<Block> residual_factors(const PairProblem& problem, const FactorPair& X, const Both<Block>& K,
                             double negligible) {
  const ResidualOperator R = residual_operator(problem, K);
  const Both<Operator> products = products_with(X);
  const Operator plain = R.at(products[0], 0);
  const Operator transposed = R.at(products[1], 1);
  const Block Q =
      orthonormalize(principal_part([&](const View& x) { return plain(transposed(x)); }, problem.layouts()[0],
                                    2 * problem.constant[0].cols(), negligible * negligible)
                         .W);
  return minimal_pair(Q, transposed(Q));
}

// A change D of X changes the residual by F0 D E1' + E0 D F1' to first order, for the closed loops F. Random
// test vectors estimate its Frobenius norm; the margin covers their error.
void shrink(const PairProblem& problem, FactorPair& X, const Both<View>& K, double tolerance) {
  const PhaseScope phase(Phase::compress);
  constexpr Index count = 8;
  constexpr double margin = 3;
  const auto test_vectors = [&](int side) {
    Block x = random_block(K[side].layout, count, 6 + side);
    if (problem.units) x = problem.units->weighted(side, x, problem.constant_norm);
    return residual_arguments(*problem.closed_loop(side, K[side]), x);
  };
  compress(X, {test_vectors(0), test_vectors(1)}, tolerance * problem.constant_norm * count / margin);
}

PairIterate empty_iterate(const PairProblem& problem, bool feedback_only) {
  if (!feedback_only) return PairIterate(problem.layouts());
  return PairIterate(Both<Block>{
      join({problem.B[1], residual_arguments(*problem.pencils[1], probes(problem))}), copy(problem.B[0])});
}

Both<Block> feedbacks(const PairProblem& problem, PairIterate& X) {
  if (const std::optional<FactorPair>& factors = X.factors()) return problem.feedbacks(*factors);
  const auto of = [&](int side) {
    return problem.pencils[side]->apply_e(X.product(side).columns(0, problem.B[side].cols()));
  };
  return {of(0), of(1)};
}

Accuracy measure(const PairProblem& problem, const PairIterate& X, const Both<Block>& K,
                 const Both<View>& W) {
  const Block x = probes(problem);
  return residual_operator(problem, K)
      .measure_sketch(x, X.product(0).columns(problem.B[0].cols(), 2 * x.cols()), W, X.largest_term());
}

}  // namespace lrme
