#include "simulate/signal.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/error.hpp"

namespace lrme {
namespace {

// The largest modulus in each row; infinite where an entry is not finite.
Vector row_peaks(const Matrix& y) {
  Vector peaks(y.rows(), 0);
  for (Index j = 0; j < y.cols(); ++j) {
    for (Index i = 0; i < y.rows(); ++i)
      peaks[i] = std::isfinite(y(i, j)) ? std::max(peaks[i], std::abs(y(i, j))) : infinity;
  }
  return peaks;
}

}  // namespace

Index Signal::index_at(double t) const { return std::ranges::upper_bound(times, t) - times.begin() - 1; }

Matrix Signal::at(double t) const {
  const Index i = index_at(t);
  return values.columns(i, 1) + (t - times[i]) * slope(i);
}

Matrix Signal::slope(Index i) const {
  if (is_held || i + 1 >= count()) return {values.rows(), 1};
  return (1 / (times[i + 1] - times[i])) * (values.columns(i + 1, 1) - values.columns(i, 1));
}

Signal Signal::between(double from, double to) const {
  Signal part{{from}, {}, is_held};
  for (Index i = index_at(from) + 1; i < count() && times[i] < to; ++i) part.times.push_back(times[i]);
  part.times.push_back(to);
  part.values = Matrix(values.rows(), part.count());
  for (Index i = 0; i < part.count(); ++i) part.values.set_block(0, i, at(part.times[i]));
  return part;
}

bool Signal::is_constant() const {
  return std::equal(values.data() + values.rows(), values.data() + values.size(), values.data());
}

void SampledResponse::add(const SampledResponse& other) {
  y += other.y;
  std::ranges::transform(errors, other.errors, errors.begin(), std::plus());
  largest_state += other.largest_state;
  restart_error = std::max(restart_error, other.restart_error);
  stop = std::max(stop, other.stop);
  steps = std::max(steps, other.steps);
  dimension = std::max(dimension, other.dimension);
}

void SampledResponse::compare(const Matrix& other) { errors = row_peaks(y - other); }

double SampledResponse::relative_error(const Vector& output_norms) const {
  // Derived: the rounding of the state is then a hundredth of the default tolerance.
  constexpr double least_share = 1e-4;
  const Vector peaks = row_peaks(y);
  double worst = 0;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (!std::isfinite(errors[i] + largest_state)) return infinity;
    if (errors[i] > 0)
      worst = std::max(worst, errors[i] / std::max(peaks[i], least_share * output_norms[i] * largest_state));
  }
  return worst + restart_error;
}

void require_bounded_state(double norm, double time) {
  if (!(norm < 1e150))
    fail(LRME_UNSTABLE, "the response overflows by the time ", time,
         ": the model is not stable, or rounding makes a very fast mode without damping grow");
}

}  // namespace lrme
