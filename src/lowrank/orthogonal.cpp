#include "lowrank/orthogonal.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "lowrank/slabs.hpp"
#include "lowrank/strip.hpp"

namespace lrme {
namespace {

// Reduces strip after strip, then the slabs' factors, then the ranks'. This is TSQR: Demmel, Grigori, Hoemmen
// and Langou, "Communication-optimal parallel and sequential QR and LU factorizations" (2012).
Matrix householder_factor(const View& X) {
  const Index k = X.cols;
  std::vector<Matrix> partial(slab_count(X.layout.local), Matrix(k, k));
  for_strips(X.layout.local, {8 * k * k, k}, [&](Index slab, Index first, Index rows) {
    Matrix strip(rows, k);
    copy_strip(strip_of(X, first, rows), target_of(strip));
    partial[slab] = triangular_factor(vcat(partial[slab], strip));
  });
  Matrix R(k, k);
  for (const Matrix& part : partial) R = triangular_factor(vcat(R, part));

  const Communicator& ranks = X.layout.communicator;
  Matrix stacked(k * ranks.size(), k);
  stacked.set_block(k * ranks.rank(), 0, R);
  ranks.sum({stacked.data(), static_cast<std::size_t>(stacked.size())});
  return triangular_factor(stacked);
}

}  // namespace

Matrix triangular_factor(const View& X) {
  // Cholesky's factor of X'X costs less, and is as good while the columns are far from dependent.
  constexpr double well_conditioned = 0.1;  // derived: squaring such a condition costs one digit more
  const Matrix gram = inner(X, X);
  const std::optional<Matrix> L = is_finite(gram) ? cholesky(gram) : std::nullopt;
  if (L && reveal_rank(L->t(), well_conditioned).T.cols() == X.cols) return L->t();
  return householder_factor(X);
}

RevealedRank reveal_rank(const Matrix& triangular, double tolerance) {
  Vector norms = column_norms(triangular);
  std::ranges::replace(norms, 0.0, 1.0);
  const Vector scales = reciprocals(norms);
  auto [U, values, V] = svd(scale_columns(triangular, scales));
  const double least = values.empty() ? 0 : tolerance * values.front();
  std::erase_if(values, [&](double value) { return value <= least; });
  V = V.columns(0, std::ssize(values));
  return {scale_rows(scale_columns(V, reciprocals(values)), scales),
          scale_rows(scale_columns(V.t(), norms), values)};
}

Block orthonormalize(const View& X) {
  constexpr double rank_tolerance = 1e-12;  // a heuristic
  const Block Q = X * reveal_rank(triangular_factor(X), rank_tolerance).T;
  return Q * reveal_rank(triangular_factor(Q), rank_tolerance).T;
}

double norm(const View& X) {
  const double square = norm(inner(X, X));
  if (square > 1e-280 && square < infinity) return std::sqrt(square);
  const double scale = square < 1 ? 0x1p560 : 0x1p-560;  // brings the squares back into range
  const Block scaled = X * (scale * Matrix::identity(X.cols));
  return std::sqrt(norm(inner(scaled, scaled))) / scale;
}

double outer_norm(const View& X, const Vector& signs) { return outer_norm(inner(X, X), signs); }

double outer_norm(const Matrix& gram, const Vector& signs) {
  const bool definite = std::ranges::all_of(signs, [&](double sign) { return sign == signs.front(); });
  if (definite || !is_finite(gram)) return norm(gram);
  const Matrix R = signed_factor(gram).F.t();
  return norm(times_t(scale_columns(R, signs), R));
}

}  // namespace lrme
