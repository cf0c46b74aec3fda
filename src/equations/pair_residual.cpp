#include "equations/pair_residual.hpp"

#include <cmath>

#include "lowrank/krylov.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

Block probes(const PairProblem& problem) { return random_block(problem.layouts()[1], 3, 1); }

// [A'x, E'x].
Block arguments_for(const Pencil& pencil, const View& x) {
  return join({pencil.apply_a(x, Op::transposed), pencil.apply_e(x, Op::transposed)});
}

// The residual times x on side 0, or its transpose on side 1, given the products with arguments_for x.
Block residual_times(const PairProblem& problem, int side, const Both<Block>& K, const View& x,
                     const View& products) {
  Block y = problem.pencils[side]->apply_a(products.columns(x.cols, x.cols));
  add(y, 1, problem.pencils[side]->apply_e(products.columns(0, x.cols)));
  add_product(y, problem.F[side], inner(problem.F[1 - side], x));
  add_product(y, K[side], -inner(K[1 - side], x));
  return y;
}

// Each term's norm is taken as the product of its factors' norms, which is the scale of its rounding errors.
Accuracy accuracy_of(const PairProblem& problem, double residual_norm, double X_norm, const Both<Block>& K) {
  const Both<PencilNorms> norms{estimate_norms(*problem.pencils[0]), estimate_norms(*problem.pencils[1])};
  double terms = 0;
  for (const int side : both_sides)
    terms += (norms[side].A + norm(K[side]) * norm(problem.B[side]) / 2) * X_norm * norms[1 - side].E;
  return Accuracy::of(residual_norm, problem.constant_norm, terms);
}

}  // namespace

Accuracy measure(const PairProblem& problem, const FactorPair& X, const Both<Block>& K, double tol) {
  const PhaseScope phase(Phase::verify);
  // Each pass over the factors also takes a step of the power method for |X|.
  Block power = random_block(problem.layouts()[1], 1, 2);
  double X_norm = 0;
  const auto residual = [&](int side) -> Operator {
    return [&, side](const View& x) {
      const Block unit = power * Matrix{{1 / std::max(norm(power), 1e-300)}};
      const Block products = X.times(side, join({arguments_for(*problem.pencils[1 - side], x), unit}));
      power = copy(products.columns(2 * x.cols, 1));
      X_norm = norm(power);
      return residual_times(problem, side, K, x, products);
    };
  };
  const double residual_norm =
      estimate_norm(residual(0), residual(1), probes(problem), tol * problem.constant_norm);
  return accuracy_of(problem, residual_norm, X_norm, K);
}

// A change D of X changes the residual by F0 D E1' + E0 D F1' to first order, for the closed loops F. Random
// test_vectors estimate its Frobenius norm; the margin covers their error.
void shrink(const PairProblem& problem, FactorPair& X, const Both<View>& K, double tolerance) {
  const PhaseScope phase(Phase::compress);
  constexpr Index count = 8;
  constexpr double margin = 3;
  const auto test_vectors = [&](int side) {
    return arguments_for(*problem.closed_loop(side, K[side]), random_block(K[side].layout, count, 6 + side));
  };
  compress(X, {test_vectors(0), test_vectors(1)}, tolerance * problem.constant_norm * count / margin);
}

PairIterate empty_iterate(const PairProblem& problem, const Options& options) {
  if (!options.feedback_only) return PairIterate(problem.layouts());
  return PairIterate(Both<Block>{join({problem.B[1], arguments_for(*problem.pencils[1], probes(problem))}),
                                 copy(problem.B[0])});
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
  const PhaseScope phase(Phase::verify);
  const Block x = probes(problem);
  Block drift = residual_times(problem, 0, K, x, X.product(0).columns(problem.B[0].cols(), 2 * x.cols()));
  add_product(drift, W[0], -inner(W[1], x));
  const double drift_norm = norm(drift) / std::sqrt(static_cast<double>(x.cols()));
  return accuracy_of(problem, product_norm(W[0], W[1]) + drift_norm, X.largest_term(), K);
}

}  // namespace lrme
