#include "equations/residual.hpp"

#include <algorithm>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"

namespace lrme {

ResidualOperator residual_operator(const Problem& problem, const View& K) {
  const ResidualOperator::Side side{problem.pencil, problem.F, K, problem.B, problem.S};
  return {{side, side},
          problem.Q,
          problem.time,
          problem.constant_norm,
          problem.units ? &*problem.units : nullptr};
}

Accuracy measure(const Problem& problem, const Factor& X, const View& K, const View& guess, double tol) {
  const PhaseScope phase(Phase::verify);
  const Operator product = [&](const View& x) { return X.times(x); };
  const ResidualOperator R = residual_operator(problem, K);
  if (guess.cols == problem.layout().global) return R.measure({product, product}, guess, tol);
  const Matrix gram = inner(guess, guess);
  const Matrix leading =
      gram.empty() || !is_finite(gram) ? Matrix(guess.cols, 0) : symmetric_eigen(gram).vectors.columns(0, 1);
  const Block start = join({guess * leading, random_block(problem.layout(), 2, 1)});
  return R.measure({product, product}, start, tol);
}

SignedBlock residual_factor(const Problem& problem, const Operator& X, const View& K, double negligible) {
  return principal_part(residual_operator(problem, K).at(X), problem.layout(), 2 * problem.constant.W.cols(),
                        negligible);
}

// Dropping V V' changes the residual by F V V'E' + E V V'F' to first order, for the closed loop F. Random
// test vectors estimate |F V| and |E V|; the margin covers their error. The feedback must stay as it is: with
// cheap control, a term that the residual hardly shows can be the one that stabilises.
Sensitivity sensitivity(const Problem& problem, const View& K, double largest_share) {
  constexpr Index test_vectors = 16;
  constexpr double margin = 5;
  Block x = random_block(problem.layout(), test_vectors, 2);
  if (problem.units) x = problem.units->weighted(0, x, problem.constant_norm);
  return {residual_arguments(*problem.closed_loop(K), x),
          [](double left, double right) { return margin * 2 * left * right / test_vectors; }, problem.B,
          largest_share};
}

SketchedIterate::SketchedIterate(const Problem& problem)
    : problem_(problem),
      x_(random_block(problem.layout(), 3, 1)),
      arguments_(residual_arguments(*problem.pencil, x_)),
      products_(zeros(problem.layout(), arguments_.cols())),
      XB_(zeros(problem.layout(), problem.is_filter && problem.is_discrete() ? problem.B.cols() : 0)) {}

void SketchedIterate::add(const View& Z, const Vector& signs) {
  const PhaseScope phase(Phase::verify);
  add_product(products_, Z, scale_rows(inner(Z, arguments_), signs));
  if (XB_.cols() > 0) add_product(XB_, Z, scale_rows(inner(Z, problem_.B), signs));
  largest_term_ = std::max(largest_term_, outer_norm(Z, signs));
}

void SketchedIterate::absorb(Iterate& other, double weight) {
  const auto& part = dynamic_cast<const SketchedIterate&>(other);
  lrme::add(products_, weight, part.products_);
  if (XB_.cols() > 0) lrme::add(XB_, weight, part.XB_);
  largest_term_ = std::max(largest_term_, weight * part.largest_term_);
}

Accuracy SketchedIterate::measure(const ResidualEquation& recurrence) const {
  const Block signed_W = recurrence.W * Matrix::diagonal(recurrence.signs);
  return residual_operator(problem_, recurrence.K)
      .measure_sketch(x_, products_, {recurrence.W, signed_W}, largest_term_);
}

}  // namespace lrme
