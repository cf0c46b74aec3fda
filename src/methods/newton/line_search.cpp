#include "methods/newton/line_search.hpp"

#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/tuning.hpp"

namespace lrme {
namespace {

// The diagonal that stands between the columns of both residuals.
Vector weights(const OwnedEquation& from, const OwnedEquation& to, Index linear, double t) {
  Vector diagonal;
  for (const double sign : from.signs) diagonal.push_back((1 - t) * sign);
  for (Index j = 0; j < to.W.cols(); ++j) diagonal.push_back((j < linear ? t : t * t) * to.signs[j]);
  return diagonal;
}

}  // namespace

double step_length(const OwnedEquation& from, const OwnedEquation& to, Index linear) {
  const Matrix R = triangular_factor(join({from.W, to.W}));
  const auto size_at = [&](double t) {
    return frobenius_norm(times_t(scale_columns(R, weights(from, to, linear, t)), R));
  };
  if (size_at(1) < tuning::sufficient_decrease * size_at(0)) return 1;
  double best = 1;
  double least = size_at(1);
  for (int i = 1; i <= tuning::step_lengths; ++i) {
    const double t = std::pow(tuning::step_length_ratio, i);
    if (const double size = size_at(t); size < least) {
      least = size;
      best = t;
    }
  }
  return best;
}

OwnedEquation along_line(const OwnedEquation& from, const OwnedEquation& to, Index linear, double t) {
  Block K = zeros(from.K.layout(), from.K.cols());
  add(K, 1 - t, from.K);
  add(K, t, to.K);
  return {from, signed_block(join({from.W, to.W}), Matrix::diagonal(weights(from, to, linear, t))),
          std::move(K)};
}

}  // namespace lrme
