#include "solve/bilinear/terms.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"

namespace lrme {
namespace {

// Derived. Their 496 pairs keep the norms of combinations of a few dozen matrices within about a quarter.
constexpr Index test_vectors = 32;

// The entries of x'M x above the diagonal, each of which has the Frobenius norm of M as its deviation.
Matrix sampled(const Matrix& xMx) {
  Matrix entries(test_vectors * (test_vectors - 1) / 2, 1);
  for (Index j = 0, k = 0; j < test_vectors; ++j) {
    for (Index i = 0; i < j; ++i) entries(k++, 0) = xMx(i, j) + xMx(j, i);
  }
  return 0.5 / std::sqrt(static_cast<double>(entries.rows())) * entries;
}

// Gram-Schmidt twice. What the second pass still shortens is rounding noise inside the span of V.
Block new_directions(const View& V, const View& Z) {
  Vector lengths = column_norms(Z);
  std::ranges::replace(lengths, 0.0, 1.0);
  Block U = Z * Matrix::diagonal(reciprocals(lengths));
  for (const double least : {50 * epsilon, 0.5}) {
    if (U.cols() == 0) break;
    if (V.cols > 0) add_product(U, V, -inner(V, U));
    Svd parts = svd(triangular_factor(U));
    std::erase_if(parts.values, [&](double value) { return value <= least; });
    U = U * scale_columns(parts.V.columns(0, std::ssize(parts.values)), reciprocals(parts.values));
  }
  return U;
}

}  // namespace

SeriesTerms::SeriesTerms(const BilinearProblem& problem, bool is_complete)
    : problem_(problem),
      is_complete_(is_complete),
      x_(random_block(problem.linear.layout(), test_vectors, 8)),
      V_(x_.layout()),
      tested_(problem.N.size() + 2, Matrix(test_vectors, 0)) {
  const Matrix xW = inner(x_, problem.linear.constant.W);
  images_.constant = sampled(times_t(scale_columns(xW, problem.linear.constant.signs), xW));
  if (is_complete) extend(scatter(x_.layout(), Matrix::identity(x_.layout().global)));
}

// In discrete time L is the Lyapunov operator of the Cayley pencil.
void SeriesTerms::extend(const View& U) {
  if (U.cols == 0) return;
  V_.append(U);
  const PencilPtr pencil = problem_.linear.open_loop();
  auto tested = tested_.begin();
  const auto append = [&](const Block& image) {
    *tested = hcat(*tested, inner(x_, image));
    ++tested;
  };
  append(pencil->apply_a(U));
  append(pencil->apply_e(U));
  for (const Coupling& Nk : problem_.N) append(Nk.apply(U, Op::plain));
}

bool SeriesTerms::add(const Factor& D) {
  if (D.rank() == 0) return false;
  if (columns() < x_.layout().global) extend(new_directions(V_, D.Z));
  const Matrix C = inner(V_, D.Z);
  return add(times_t(scale_columns(C, D.signs), C));
}

bool SeriesTerms::add(Matrix Y) {
  const Matrix linear = -2.0 * sampled(times_t(tested_[0] * Y, tested_[1]));
  const double size = frobenius_norm(linear);
  if (!std::isnormal(size)) return false;
  Y = 1 / size * symmetric_part(Y);
  Matrix coupled(test_vectors, test_vectors);
  for (std::size_t k = 2; k < tested_.size(); ++k) coupled += times_t(tested_[k] * Y, tested_[k]);
  images_.linear = hcat(images_.linear, 1 / size * linear);
  images_.coupled = hcat(images_.coupled, sampled(coupled));
  terms_.push_back(std::move(Y));
  return true;
}

void SeriesTerms::clear() {
  terms_.clear();
  images_.linear = images_.coupled = {};
  if (is_complete_) return;
  V_.truncate(0);
  std::ranges::fill(tested_, Matrix(test_vectors, 0));
}

Matrix SeriesTerms::sum(const Matrix& weights) const {
  Matrix Y(columns(), columns());
  for (Index k = 0; k < count(); ++k) {
    const Matrix& term = terms_[k];
    for (Index j = 0; j < term.cols(); ++j) {
      for (Index i = 0; i < term.rows(); ++i) Y(i, j) += weights(k, 0) * term(i, j);
    }
  }
  return Y;
}

Operator SeriesTerms::lifted(Matrix Y) const {
  return [this, Y = std::move(Y)](const View& x) {
    return is_complete_ ? scatter(x.layout, Y * gather(x)) : V_ * (Y * inner(V_, x));
  };
}

Factor SeriesTerms::lifted(const SignedFactor& Y) const {
  Factor X(x_.layout());
  if (!Y.signs.empty()) X.add(V_ * Y.F, Y.signs);
  return X;
}

}  // namespace lrme
