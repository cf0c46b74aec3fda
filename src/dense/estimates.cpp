#include "dense/estimates.hpp"

#include <cmath>

#include "dense/decompositions.hpp"

namespace lrme {

double norm_by_squaring(const Matrix& M, int squarings) {
  const double size = is_finite(M) ? frobenius_norm(M) : infinity;
  if (!std::isnormal(size)) return size;
  const Matrix unit = (1 / size) * M;
  Matrix G = t_times(unit, unit);
  for (int k = 0; k < squarings; ++k) G = G * G;
  Index largest = 0;
  for (Index j = 1; j < G.cols(); ++j) largest = G(j, j) > G(largest, largest) ? j : largest;
  const Matrix x = G.columns(largest, 1);
  return size * (frobenius_norm(unit * x) / frobenius_norm(x));
}

bool is_above(Matrix S, double bound) {
  for (Index i = 0; i < S.rows(); ++i) S(i, i) -= bound;
  return is_finite(S) && cholesky(std::move(S)).has_value();
}

}  // namespace lrme
