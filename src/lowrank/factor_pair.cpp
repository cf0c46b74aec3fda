#include "lowrank/factor_pair.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sketch.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// For R1 R2' = U S V', the columns of R1 T1 and R2 T2 are those of U sqrt(S) and V sqrt(S). Values up to the
// noise are left out.
Both<Matrix> principal_directions(const Matrix& R1, const Matrix& R2, double noise) {
  auto [U, values, V] = svd(times_t(R1, R2));
  std::erase_if(values, [&](double value) { return value <= noise; });
  for (double& value : values) value = 1 / std::sqrt(value);
  const Index rank = std::ssize(values);
  return {scale_columns(t_times(R2, V.columns(0, rank)), values),
          scale_columns(t_times(R1, U.columns(0, rank)), values)};
}

// The size of the rounding errors in R1 R2'.
double noise_of(const Matrix& R1, const Matrix& R2) {
  return epsilon * frobenius_norm(scale_columns(R1, column_norms(R2)));
}

// [L1'U, L2'U] from [L1 L2]'U.
Both<Matrix> halves(const Matrix& M) {
  const Index half = M.rows() / 2;
  return {M.block(0, 0, half, M.cols()), M.block(half, 0, half, M.cols())};
}

Matrix tested_sum(const Matrix& left, const Matrix& right) {
  const auto [L1, L2] = halves(left);
  const auto [R1, R2] = halves(right);
  return times_t(L1, R2) + times_t(L2, R1);
}

}  // namespace

FactorPair::FactorPair(const Both<Layout>& layouts, const Matrix& X) : FactorPair(layouts) {
  const Matrix I = Matrix::identity(std::min(X.rows(), X.cols()));
  const bool tall = X.rows() >= X.cols();
  add(scatter(layouts[0], tall ? X : I), scatter(layouts[1], tall ? I : X.t()));
}

Block FactorPair::times(int side, const View& x) const { return Z[side] * inner(Z[1 - side], x); }

void FactorPair::add(const View& U, const View& V) {
  Z[0].append(U);
  Z[1].append(V);
}

void FactorPair::truncate(Index rank) {
  for (Basis& factor : Z) factor.truncate(rank);
}

PairIterate::PairIterate(const Both<Block>& arguments) {
  for (const int side : both_sides) {
    arguments_[side] = copy(arguments[side]);
    products_[side] = zeros(arguments[1 - side].layout(), arguments[side].cols());
  }
}

void PairIterate::add(const View& U, const View& V) {
  if (factors_) return factors_->add(U, V);
  add_product(products_[0], U, inner(V, arguments_[0]));
  add_product(products_[1], V, inner(U, arguments_[1]));
  largest_term_ = std::max(largest_term_, product_norm(U, V));
}

double product_norm(const View& U, const View& V) { return product_norm(U, V, {inner(U, U), inner(V, V)}); }

double product_norm(const View& U, const View& V, const Both<Matrix>& grams) {
  const auto& [G, H] = grams;
  if (!is_finite(G) || !is_finite(H)) return infinity;
  const double quick = norm(t_times(signed_factor(G).F, signed_factor(H).F));
  // Gram matrices hold half the digits, which is too few where the columns cancel.
  double parts = 0;
  for (Index j = 0; j < U.cols; ++j) parts += std::sqrt(G(j, j)) * std::sqrt(H(j, j));
  constexpr double least_share = 1e-6;  // derived: its square is about 5000 units of rounding
  return quick >= least_share * parts ? quick : norm(times_t(triangular_factor(U), triangular_factor(V)));
}

Both<Block> minimal_pair(const View& U, const View& V) {
  const Matrix R1 = triangular_factor(U);
  const Matrix R2 = triangular_factor(V);
  const auto [T1, T2] = principal_directions(R1, R2, 8 * noise_of(R1, R2));
  return {U * T1, V * T2};
}

// The directions come from sketches, and the test vectors measure what their projector changes.
void compress(FactorPair& X, const Both<Block>& test_vectors, double tolerance) {
  const PhaseScope phase(Phase::compress);
  Both<Matrix> R;
  Both<Matrix> tested;
  for (const int side : both_sides) {
    R[side] = triangular_factor(sketch(X.Z[side], 2 * X.rank() + 256));
    tested[side] = inner(test_vectors[side], X.Z[side]);
  }
  const Both<Matrix> T = principal_directions(R[0], R[1], noise_of(R[0], R[1]));
  const Matrix left = tested[0] * T[0];
  const Matrix right = tested[1] * T[1];
  Matrix change = tested_sum(tested[0], tested[1]);
  Index keep = 0;
  for (; keep < left.cols() && frobenius_norm(change) > tolerance; ++keep)
    change -= tested_sum(left.columns(keep, 1), right.columns(keep, 1));
  if (keep == X.rank() || frobenius_norm(change) > tolerance) return;
  for (const int side : both_sides) X.Z[side].transform(T[side].columns(0, keep));
}

void limit_rank(FactorPair& X) {
  const int shorter = X.Z[0].layout().global < X.Z[1].layout().global ? 0 : 1;
  const Layout layout = X.Z[shorter].layout();
  if (X.rank() <= layout.global) return;
  X.Z[1 - shorter].transform(gather(X.Z[shorter]).t());
  X.Z[shorter].truncate(0);
  X.Z[shorter].append(scatter(layout, Matrix::identity(layout.global)));
}

}  // namespace lrme
