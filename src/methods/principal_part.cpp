#include "methods/principal_part.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"

namespace lrme {

SignedBlock principal_part(const View& F, const Matrix& M, double negligible) {
  const Block U = orthonormalize(F * reveal_rank(triangular_factor(F), 8 * epsilon).T);
  const Matrix R = inner(U, F);
  const Vector lengths = column_norms(R);
  const double rounding = epsilon * frobenius_norm(scale_rows(scale_columns(M, lengths), lengths));
  const auto [values, vectors] = symmetric_eigen(symmetric_part(times_t(R * M, R)));
  Vector roots;
  Vector signs;
  for (const double value : values) {
    if (std::abs(value) <= std::max(negligible, rounding)) break;
    roots.push_back(std::sqrt(std::abs(value)));
    signs.push_back(std::copysign(1.0, value));
  }
  return {U * scale_columns(vectors.columns(0, std::ssize(roots)), roots), signs};
}

}  // namespace lrme
