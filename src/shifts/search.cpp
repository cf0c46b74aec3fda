#include "shifts/search.hpp"

#include <algorithm>
#include <cmath>

#include "shifts/tuning.hpp"

namespace lrme {

ResidualModes ResidualModes::of(const Matrix& w, const Eigen& pairs) {
  const ComplexMatrix weights = solve(pairs.vectors, to_complex((1 / frobenius_norm(w)) * w));
  return {pairs.values,
          pairs.vectors * ComplexMatrix::diagonal({weights.data(), weights.data() + weights.size()})};
}

ComplexMatrix ResidualModes::powers(const StepDamping& factor, Index count) const {
  ComplexMatrix factors(parts.cols(), count);
  for (Index i = 0; i < factors.rows(); ++i) {
    const Complex once = factor(values[i]);
    Complex power = 1;
    for (Index j = 0, done = 0; j < count; ++j) {
      for (; done < tuning::repeats[j]; ++done) power *= once;
      factors(i, j) = power;
    }
  }
  return factors;
}

Vector ResidualModes::norms_after(const ComplexMatrix& factors) const {
  return column_norms(real(parts * factors));
}

double ResidualModes::advance(const StepDamping& factor) {
  const ComplexMatrix factors = powers(factor, 1);
  const double left = frobenius_norm(parts * factors);
  parts = (1 / left) * (parts * ComplexMatrix::diagonal({factors.data(), factors.data() + factors.size()}));
  return left;
}

std::vector<Complex> neighbours(Complex s, double stride, bool real) {
  const double re = s.real();
  const double im = s.imag();
  const double across = stride * std::abs(re);
  std::vector<Complex> points{{re * (1 + stride), im}, {re / (1 + stride), im}};
  if (!real) points.insert(points.end(), {{re, im + across}, {re, std::max(im - across, 0.0)}});
  return points;
}

}  // namespace lrme
