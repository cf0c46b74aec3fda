#include "equations/residual.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "equations/owned_equation.hpp"
#include "lowrank/krylov.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// [A'x, E'x, extra].
Block arguments_for(const Pencil& pencil, const View& x, const View& extra) {
  return join({pencil.apply_a(x, Op::transposed), pencil.apply_e(x, Op::transposed), extra});
}

// The residual times x, given X [A'x, E'x].
Block residual_times(const Problem& problem, const View& K, const View& x, const View& products) {
  const View XAx = products.columns(0, x.cols);
  const View XEx = products.columns(x.cols, x.cols);
  const View& under_A = problem.is_discrete ? XAx : XEx;
  Block y = problem.pencil->apply_a(under_A);
  add(y, problem.is_discrete ? -1 : 1, problem.pencil->apply_e(problem.is_discrete ? XEx : XAx));
  add_product(y, problem.F, problem.Q * inner(problem.F, x));
  Matrix RKx = inner(problem.B, under_A);
  if (problem.S.cols() > 0) RKx += inner(problem.S, x);
  add_product(y, K, -RKx);
  return y;
}

// Each term's norm is taken as the product of its factors' norms, which is the scale of its rounding errors.
Accuracy accuracy_of(const Problem& problem, double residual_norm, double X_norm, const View& K) {
  const PencilNorms norms = estimate_norms(*problem.pencil);
  const double EX = norms.E * X_norm;
  const double AX = norms.A * X_norm;
  const double linear = problem.is_discrete ? AX * norms.A + EX * norms.E : 2 * norms.A * EX;
  const double terms =
      linear + norm(K) * ((problem.is_discrete ? AX : EX) * norm(problem.B) + norm(problem.S));
  return Accuracy::of(residual_norm, problem.constant_norm, terms);
}

}  // namespace

Accuracy measure(const Problem& problem, const Factor& X, const View& K, const View& guess, double tol) {
  const PhaseScope phase(Phase::verify);
  const Block random = random_block(problem.layout(), 3, 1);

  // Each pass over the factor also takes a step of the power method for |X|.
  Block power = copy(random.columns(2, 1));
  double X_norm = 0;
  const Operator residual = [&](const View& x) {
    const Block unit = power * Matrix{{1 / std::max(norm(power), 1e-300)}};
    const Block products = X.times(arguments_for(*problem.pencil, x, unit));
    power = copy(products.columns(2 * x.cols, 1));
    X_norm = norm(power);
    return residual_times(problem, K, x, products);
  };

  const Matrix gram = inner(guess, guess);
  const Matrix leading =
      gram.empty() || !is_finite(gram) ? Matrix(guess.cols, 0) : symmetric_eigen(gram).vectors.columns(0, 1);
  const Block start = join({guess * leading, random.columns(0, 2)});
  const double residual_norm = estimate_norm(residual, residual, start, tol * problem.constant_norm);
  return accuracy_of(problem, residual_norm, X_norm, K);
}

SignedBlock residual_factor(const Problem& problem, const Operator& X, const View& K, double negligible) {
  const Operator residual = [&](const View& x) {
    return residual_times(problem, K, x, X(arguments_for(*problem.pencil, x, x.columns(0, 0))));
  };
  return principal_part(residual, problem.layout(), 2 * problem.constant.W.cols(), negligible);
}

// Dropping V V' changes the residual by F V V'E' + E V V'F' to first order, for the closed loop F. Random
// test_vectors estimate |F V| and |E V|; the margin covers their error. The feedback must stay as it is: with
// cheap control, a term that the residual hardly shows can be the one that stabilises.
Sensitivity sensitivity(const Problem& problem, const View& K) {
  constexpr Index test_vectors = 16;
  constexpr double margin = 5;
  const Block x = random_block(problem.layout(), test_vectors, 2);
  return {arguments_for(*problem.closed_loop(K), x, x.columns(0, 0)),
          [](double left, double right) { return margin * 2 * left * right / test_vectors; }, problem.B};
}

SketchedIterate::SketchedIterate(const Problem& problem)
    : problem_(problem),
      x_(random_block(problem.layout(), 3, 1)),
      arguments_(arguments_for(*problem.pencil, x_, x_.columns(0, 0))),
      products_(zeros(problem.layout(), arguments_.cols())) {}

void SketchedIterate::add(const View& Z, const Vector& signs) {
  const PhaseScope phase(Phase::verify);
  add_product(products_, Z, scale_rows(inner(Z, arguments_), signs));
  largest_term_ = std::max(largest_term_, outer_norm(Z, signs));
}

void SketchedIterate::absorb(Iterate& other, double weight) {
  const auto& part = dynamic_cast<const SketchedIterate&>(other);
  lrme::add(products_, weight, part.products_);
  largest_term_ = std::max(largest_term_, weight * part.largest_term_);
}

Accuracy SketchedIterate::measure(const ResidualEquation& recurrence) const {
  const PhaseScope phase(Phase::verify);
  Block drift = residual_times(problem_, recurrence.K, x_, products_);
  add_product(drift, recurrence.W, -scale_rows(inner(recurrence.W, x_), recurrence.signs));
  const double drift_norm = norm(drift) / std::sqrt(static_cast<double>(x_.cols()));
  return accuracy_of(problem_, outer_norm(recurrence.W, recurrence.signs) + drift_norm, largest_term_,
                     recurrence.K);
}

}  // namespace lrme
