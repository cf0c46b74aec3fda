#include "simulate/flow.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/memory.hpp"

namespace lrme {
namespace {

// Derived: so many terms of Taylor's series reach rounding while |F| t is at most the radius.
constexpr int taylor_terms = 10;
constexpr double taylor_radius = 1.0 / 16;

// Whether the times from `first` to `last` are evenly spaced, to their own rounding.
bool are_even(const Vector& times, Index first, Index last) {
  const double step = (times[last] - times[first]) / static_cast<double>(last - first);
  for (Index i = first + 1; i < last; ++i) {
    const double off = times[i] - times[first] - static_cast<double>(i - first) * step;
    if (std::abs(off) > 4 * epsilon * (std::abs(times[first]) + std::abs(times[i]))) return false;
  }
  return true;
}

}  // namespace

SmallFlow::SmallFlow(const Matrix& F, const Matrix& G, const Vector& times)
    : M_(F.rows() + 2 * G.cols(), F.rows() + 2 * G.cols()) {
  const PhaseScope phase(Phase::dense);
  const Index n = F.rows();
  M_.set_block(0, 0, F);
  M_.set_block(0, n, G);
  M_.set_block(n, n + G.cols(), Matrix::identity(G.cols()));
  double longest = 0;
  for (std::size_t i = 1; i < times.size(); ++i) longest = std::max(longest, times[i] - times[i - 1]);
  const double units = frobenius_norm(F) * longest / taylor_radius;
  require(std::isfinite(units), "the times are too far apart for double precision");
  if (units <= 1) return;
  unit_ = std::ldexp(1.0, std::ilogb(longest / units));
  const int count = std::ilogb(longest / unit_) + 1;
  require_room(static_cast<double>(sizeof(double) * M_.size() * count), "the exponential of the model");
  powers_.push_back(change(unit_, Matrix::identity(M_.rows())));
  while (std::ssize(powers_) < count)
    powers_.push_back(2.0 * powers_.back() + powers_.back() * powers_.back());
}

Matrix SmallFlow::change(double t, const Matrix& X) const {
  const double rest = powers_.empty() ? t : std::fmod(t, unit_);
  Matrix Y(X.rows(), X.cols());
  for (int j = taylor_terms; j > 0 && rest > 0; --j) Y = (rest / j) * (M_ * (X + Y));
  for (auto j = static_cast<int>(powers_.size()) - 1; j >= 0; --j) {
    for (const double length = std::ldexp(unit_, j); t >= length; t -= length) Y += powers_[j] * (X + Y);
  }
  return Y;
}

void SmallFlow::run(const Signal& signal, const Matrix& start,
                    const std::function<void(Index, const Matrix&)>& visit) const {
  const PhaseScope phase(Phase::dense);
  const Vector& times = signal.times;
  const Index n = start.rows();
  Matrix z = start;
  for (Index i = 0; i + 1 < signal.count();) {
    Index last = signal.count() - 1;
    while (!are_even(times, i, last)) last = i + (last - i + 1) / 2;
    // Tuned: a product with a matrix takes as long as that with a quarter of its columns, one by one.
    const bool is_repeated = 4 * (last - i - 1) > M_.rows();
    const Matrix D = is_repeated ? change((times[last] - times[i]) / static_cast<double>(last - i),
                                          Matrix::identity(M_.rows()))
                                 : Matrix();
    for (; i < last; ++i) {
      const Matrix x = vcat(z, vcat(signal.values.columns(i, 1), signal.slope(i)));
      z += (is_repeated ? D * x : change(times[i + 1] - times[i], x)).block(0, 0, n, 1);
      visit(i + 1, z);
    }
  }
}

}  // namespace lrme
