#include "methods/krylov/arnoldi_basis.hpp"

#include <algorithm>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"

namespace lrme {
namespace {

// Derived: some dozen roundings of a product and of its orthogonalisation.
constexpr double blurred_length = 1e-14;

// The combinations of the columns of x that are longer than `least`, as x = Q R.
struct Directions {
  Block Q;
  Matrix R;
  double shortest;
};
Directions directions_of(const View& x, double least) {
  auto [U, lengths, V] = svd(triangular_factor(x));
  std::erase_if(lengths, [&](double length) { return length <= least; });
  V = V.columns(0, std::ssize(lengths));
  return {x * scale_columns(V, reciprocals(lengths)), scale_rows(V.t(), lengths),
          lengths.empty() ? infinity : lengths.back()};
}

}  // namespace

// Gram-Schmidt again only after cancellation: Daniel, Gragg, Kaufman and Stewart, "Reorthogonalization and
// stable algorithms for updating the Gram-Schmidt QR factorization" (1976). A pulse needs one pass.
ArnoldiBasis::Split ArnoldiBasis::split(const Basis& V, const View& x) {
  constexpr int most_passes = 3;
  constexpr double kept_length = 0.75;
  Split parts{Matrix(V.cols(), x.cols), copy(x), Matrix::identity(x.cols)};
  double length = norm(x);
  for (int pass = 0; pass < most_passes && parts.Q.cols() > 0; ++pass, length = 1) {
    if (V.cols() > 0) {
      const Matrix inside = inner(V, parts.Q);
      add_product(parts.Q, V, -inside);
      parts.inside += inside * parts.outside;
    }
    Directions left = directions_of(parts.Q, blurred_length * length);
    parts.Q = std::move(left.Q);
    parts.outside = left.R * parts.outside;
    if (left.shortest > kept_length * length) break;
  }
  return parts;
}

ArnoldiBasis::Split ArnoldiBasis::extend(const View& v) {
  const Matrix taken = U_.cols() > 0 ? inner(v, U_) : Matrix(v.cols, 0);
  V_.append(v);
  Split image = split(T_(v));
  borders_.push_back({taken * G_, image.inside});

  // What is left outside, with rows of G that are orthonormal, so that the columns of U show its rank.
  if (U_.cols() > 0) add_product(U_, v, -taken);
  const Block outside = join({U_, image.Q});
  Matrix weights(outside.cols(), dimension());
  weights.set_block(0, 0, G_);
  weights.set_block(G_.rows(), G_.cols(), image.outside);
  if (outside.cols() == 0) {
    G_ = std::move(weights);
    return image;
  }
  const auto [Q, R] = qr(weights.t());
  Directions left = directions_of(outside * R.t(), blurred_length);
  U_ = std::move(left.Q);
  G_ = times_t(left.R, Q);
  return image;
}

Matrix ArnoldiBasis::H() const {
  Matrix H(dimension(), dimension());
  for (const auto& [rows, columns] : borders_) {
    H.set_block(rows.cols(), 0, rows);
    H.set_block(0, rows.cols(), columns);
  }
  return H;
}

}  // namespace lrme
