#include "reduce/surrogate/peak.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include <utility>
#include "dense/decompositions.hpp"
#include "dense/equations/triangular.hpp"
#include "dense/schur.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// Derived. Eigenvalues that meet on the axis are known to the square root of rounding, so a level stays this
// far above a peak.
constexpr double above_peak = 1 + 1e-8;
// Tuned. The Hamiltonian matrix grows as the level nears the gain of the feedthrough.
constexpr double above_feedthrough = 1 + 1e-6;

// With s = (z - 1) / (z + 1), the response at the angle t becomes that at the frequency tan(t / 2).
ReducedModel in_continuous_time(const ReducedModel& model, Time time) {
  if (time == Time::continuous) return {model.A, model.B, model.C, model.D};
  const Matrix I = Matrix::identity(model.order());
  const Matrix G = inverse(model.A + I);
  return {G * (model.A - I), std::numbers::sqrt2 * (G * model.B), std::numbers::sqrt2 * (model.C * G),
          model.D - model.C * G * model.B};
}

}  // namespace

GainCurve::GainCurve(const ReducedModel& model, Time time) : time_(time) {
  const PhaseScope phase(Phase::dense);
  const ReducedModel plain = in_continuous_time(model, time);
  SchurForm form = schur_form({plain.A, {}}, SchurAlgorithm::standard);
  A_ = std::move(form.triangular.A);
  B_ = form.left * plain.B;
  C_ = plain.C * form.right;
  D_ = plain.D;
  sample_around(form.values);

  // A climb costs far less than a level set. Tuned: a sample at its pole is within this share of a resonance.
  constexpr double near_peak = 0.7;
  climb_above(near_peak * highest());
  for (;;) {
    ceiling_ = std::max(above_peak * highest(), above_feedthrough * norm(D_));
    if (!std::isnormal(ceiling_)) return;
    sample_level_set(ceiling_);
    if (highest() <= ceiling_) return;
    climb_above(ceiling_);
  }
}

// A X - X s = -B.
ComplexMatrix GainCurve::value_at(double w) const {
  if (std::isinf(w) || A_.empty()) return to_complex(D_);
  const Matrix none;
  const Matrix I = Matrix::identity(B_.cols());
  const Matrix s = kron(I, Matrix{{0, -w}, {w, 0}});
  const Matrix X = solve_triangular({{{1, &A_, &none}, {-1, &none, &s}}}, B_ * kron(I, Matrix{{-1, 0}}));
  return to_complex(D_) + deinterleaved(C_ * X);
}

double GainCurve::gain_at(double w) const { return norm(interleaved(value_at(w))); }

ComplexMatrix GainCurve::response(double frequency) const {
  if (time_ == Time::continuous) return value_at(frequency);
  return value_at(frequency < std::numbers::pi ? std::tan(frequency / 2) : infinity);
}

double GainCurve::users_frequency(double w) const { return time_ == Time::continuous ? w : 2 * std::atan(w); }

double GainCurve::sample(double w) {
  if (!gains_.contains(w)) gains_[w] = gain_at(w);
  return gains_[w];
}

double GainCurve::highest() const {
  return std::ranges::max_element(gains_, {}, [](const auto& point) { return point.second; })->second;
}

// At each resonance and on its flanks, and on a grid from a decade below the poles to a decade above.
void GainCurve::sample_around(const std::vector<Complex>& poles) {
  constexpr int intervals = 200;
  sample(0);
  sample(infinity);
  double low = infinity;
  double high = 0;
  for (const Complex pole : poles) {
    if (pole.imag() < 0 || pole == 0.0) continue;
    low = std::min(low, std::abs(pole) / 10);
    high = std::max(high, std::abs(pole) * 10);
    if (pole.imag() < 2 * std::abs(pole.real())) continue;
    for (const double flank : {-1, 0, 1}) sample(pole.imag() + flank * pole.real());
  }
  for (int i = 0; i <= intervals && high > 0; ++i) sample(low * std::pow(high / low, 1.0 * i / intervals));
}

// The level is a singular value at w exactly where i w is an eigenvalue of the Hamiltonian matrix. Rounding
// moves such an eigenvalue off the axis, so all that are anywhere near it count, and the samples between them
// decide.
void GainCurve::sample_level_set(double level) {
  if (A_.empty()) return;
  const Matrix B = (1 / std::sqrt(level)) * B_;
  const Matrix C = (1 / std::sqrt(level)) * C_;
  const Matrix D = (1 / level) * D_;
  const Matrix R = inverse(Matrix::identity(D.cols()) - t_times(D, D));
  const Matrix DC = t_times(D, C);
  const Matrix F = A_ + B * (R * DC);
  const Matrix H = vcat(hcat(F, times_t(B * R, B)), hcat(-(t_times(C, C) + t_times(DC, R * DC)), -F.t()));
  std::set<double> crossings{0};
  for (const Complex value : eigenvalues(H)) {
    if (value.imag() > std::abs(value.real())) crossings.insert(value.imag());
  }
  crossings.insert(3 * *crossings.rbegin());
  for (auto next = std::next(crossings.begin()); next != crossings.end(); ++next)
    sample((*std::prev(next) + *next) / 2);
}

// By golden sections, of which only the top is kept.
void GainCurve::climb(double low, double middle, double high) {
  constexpr double section = 2 - std::numbers::phi;
  const double start = middle;
  double top = sample(middle);
  double left = sample(low);
  double right = sample(high);
  while (top - std::min(left, right) > 16 * epsilon * top && high - low > 16 * epsilon * high) {
    const bool is_right = high - middle > middle - low;
    const double w = middle + section * ((is_right ? high : low) - middle);
    const double value = gain_at(w);
    if (value > top) {
      (is_right ? low : high) = std::exchange(middle, w);
      (is_right ? left : right) = std::exchange(top, value);
    } else {
      (is_right ? high : low) = w;
      (is_right ? right : left) = value;
    }
  }
  if (middle != start) gains_[middle] = top;
}

void GainCurve::climb_above(double level) {
  const std::vector<std::pair<double, double>> points(gains_.begin(), gains_.end());
  for (std::size_t i = 1; i + 1 < points.size(); ++i) {
    const auto [w, value] = points[i];
    if (!std::isfinite(value) || value < level || value < points[i - 1].second ||
        value < points[i + 1].second)
      continue;
    // Towards infinity the gain must fall again, so a finite end is found.
    double high = std::isinf(points[i + 1].first) ? 2 * w : points[i + 1].first;
    while (std::isfinite(high) && sample(high) > value) high *= 2;
    if (std::isfinite(high)) climb(points[i - 1].first, w, high);
  }
}

std::vector<Peak> GainCurve::peaks(double depth) {
  const PhaseScope phase(Phase::dense);
  const double level =
      std::isfinite(ceiling_) ? std::min(ceiling_ - depth, highest() / above_peak) : infinity;
  if (std::isnormal(level) && level > above_feedthrough * norm(D_)) sample_level_set(level);
  climb_above(level);
  std::vector<Peak> found;
  bool is_in_stretch = false;
  for (const auto& [w, value] : gains_) {
    const Peak point{users_frequency(w), value};
    if (value >= level && !is_in_stretch) found.push_back(point);
    is_in_stretch = value >= level;
    // A peak at 0 does not yield to rounding.
    if (is_in_stretch && value > (1 + 64 * epsilon) * found.back().gain) found.back() = point;
  }
  std::ranges::stable_sort(found, std::greater{}, &Peak::gain);
  return found;
}

std::vector<Peak> GainCurve::samples() const {
  std::vector<Peak> all;
  for (const auto& [w, value] : gains_) {
    if (std::isfinite(users_frequency(w))) all.push_back({users_frequency(w), value});
  }
  return all;
}

}  // namespace lrme
