#include "system/descriptor/dependent.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_operator.hpp"
#include "runtime/error.hpp"
#include "sparse/arithmetic.hpp"
#include "sparse/submatrix.hpp"
#include "system/descriptor/minor.hpp"
#include "system/inverse.hpp"

namespace lrme {
namespace {

// Tuned. Rows of norm 1 are dependent if they cancel to the first, and a port may miss their relation by the
// second.
constexpr double cancelled = 1e-11;
constexpr double vanishing = 1e-8;

// The factors that give the rows the norm 1, or with Op::transposed the columns.
Vector normalizing(const Csr& X, Op op) {
  Vector factors(op == Op::plain ? X.rows : X.cols, 0);
  for_nonzeros(X, [&](Index i, Index j, double value) { factors[op == Op::plain ? i : j] += value * value; });
  for (double& factor : factors) factor = factor > 0 ? 1 / std::sqrt(factor) : 1;
  return factors;
}

// For each equation its only unknown, or -1. With Op::transposed the two change places.
std::vector<Index> sole_unknowns(const Terms& terms, Op op) {
  constexpr Index none = -2;
  std::vector<Index> sole(terms.A->rows, none);
  for (const auto& term : terms.all()) {
    for_nonzeros(*term.first, [&](Index i, Index j, double) {
      if (op == Op::transposed) std::swap(i, j);
      sole[i] = sole[i] == none || sole[i] == j ? j : -1;
    });
  }
  std::ranges::replace(sole, none, Index{-1});
  return sole;
}

}  // namespace

// The rank of the rows H is that of H H', which is much smaller than the pencil. An unknown with a
// differential equation to itself, such as a boundary value, stays zero unless an input drives it, so its
// column of H is left out.
Dependence::Dependence(const Terms& terms, Op op, const LinearSolverSettings& solver)
    : op_(op), kept_(all_indices(terms.A->rows)) {
  const Index n = terms.A->rows;
  std::vector<bool> has_derivative(n);
  for (const CsrPtr& X : {terms.E, terms.D}) {
    if (X)
      for_nonzeros(*X, [&](Index i, Index j, double) { has_derivative[op == Op::plain ? i : j] = true; });
  }
  std::ranges::copy_if(kept_, std::back_inserter(algebraic_), [&](Index i) { return !has_derivative[i]; });
  if (algebraic_.empty()) return;
  Csr H = submatrix(op == Op::plain ? *terms.A : transpose(*terms.A), algebraic_, kept_);
  weights_.assign(H.rows, 1);
  constexpr int sweeps = 10;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    if (sweep > 0) {
      // A column of assembled zeros, as the gradient of quadratic elements has them, must stay rounding.
      Vector units = normalizing(H, Op::transposed);
      std::ranges::replace_if(
          units, [](double unit) { return unit > 1e13; }, 1.0);
      H = sparse_scaled(std::move(H), Vector(algebraic_.size(), 1), units);
    }
    const Vector factors = normalizing(H, Op::plain);
    H = sparse_scaled(std::move(H), factors, Vector(n, 1));
    for (Index i = 0; i < H.rows; ++i) weights_[i] *= factors[i];
  }
  const std::vector<Index> sole = sole_unknowns(terms, op);
  Vector is_open(n, 1);
  for (Index i = 0; i < n; ++i) {
    if (has_derivative[i] && sole[i] >= 0) is_open[sole[i]] = 0;
  }
  const auto padded = [&] { return std::make_shared<const Csr>(sparse_sum(n, {{1, &H}})); };
  const SparseOperator with_all_columns(terms.layout, padded());
  H = sparse_scaled(std::move(H), Vector(algebraic_.size(), 1), is_open);
  const auto gram = std::make_shared<const Csr>(sparse_product(H, transpose(H)));
  const std::vector<Index> basis = largest_minor(*gram, solver).cols;
  std::vector<Index> dependent = other_indices(H.rows, basis);
  if (dependent.empty()) return;

  const Layout rows(H.rows);
  Block y = place_rows(rows, random_block(Layout(std::ssize(dependent)), 2, 14), dependent);
  const SparseOperator wide(terms.layout, padded());
  const auto combined = [&] { return wide.apply(stack(terms.layout, {y}), Op::transposed); };
  if (!basis.empty()) {
    const auto inverse = invert_e(*mass_pencil({}, submatrix(*gram, basis, basis), solver));
    if (!inverse) return;
    // The second pass wins back what the product H H' has lost.
    for (int pass = 0; pass < 2; ++pass) {
      const Block defect = take_rows(Layout(std::ssize(basis)), wide.apply(combined(), Op::plain), basis);
      add(y, -1, place_rows(rows, inverse->solve(defect, Op::plain), basis));
    }
  }
  if (!(norm(combined()) <= cancelled * norm(y))) return;
  const Vector left_over = row_norms(with_all_columns.apply(stack(terms.layout, {y}), Op::transposed));
  const double rounding = vanishing * norm(y);
  for (Index i = 0; i < n; ++i) {
    if (has_derivative[i] && sole[i] >= 0 && left_over[sole[i]] > rounding) undriven_.push_back(i);
  }
  combinations_ = std::move(y);
  for (Index& i : dependent) i = algebraic_[i];
  kept_ = other_indices(n, dependent);
}

void Dependence::check(const View& port) const {
  const Block weighted = scale_rows(take_rows(combinations_.layout(), port, algebraic_), weights_);
  const bool is_driven =
      !undriven_.empty() && norm(take_rows(Layout(std::ssize(undriven_)), port, undriven_)) > 0;
  for (Index j = 0; j < port.cols; ++j) {
    const View column = weighted.columns(j, 1);
    if (!is_driven &&
        frobenius_norm(inner(combinations_, column)) <= vanishing * norm(combinations_) * norm(column))
      continue;
    fail(LRME_SINGULAR, "the pencil is not regular, since its constraints are dependent, and ",
         op_ == Op::plain
             ? is_driven ? "an input drives a boundary value that can make them contradict each other; "
                           "remove a constraint and its multiplier"
                         : "an input makes them contradict each other; balance it, or remove a constraint"
             : "an output reads multipliers that they leave free, as a pressure is free up to a constant; "
               "read differences of them, or fix one");
  }
}

}  // namespace lrme
