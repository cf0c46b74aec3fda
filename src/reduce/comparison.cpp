#include "reduce/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "dense/decompositions.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

Matrix bands_of(const GramianLimits& limits) {
  if (!limits.frequency.empty()) return {{limits.frequency[0], limits.frequency[0]}};
  Matrix edges(2, std::ssize(limits.band) / 2);
  std::ranges::copy(limits.band, edges.data());
  return edges.t();
}

bool is_wanted(double w, const Matrix& bands) {
  for (Index i = 0; i < bands.rows(); ++i) {
    if (w >= bands(i, 0) && w <= bands(i, 1)) return true;
  }
  return bands.empty();
}

void add_spaced(std::set<double>& samples, double from, double to, Index count) {
  for (Index j = 0; j < count; ++j)
    samples.insert(from * std::pow(to / from, static_cast<double>(j) / static_cast<double>(count)));
  samples.insert(to);
}

// Each takes a factorisation, so a large model gets fewer.
Index affordable_samples(const System& system) {
  constexpr double seconds = 1;
  const ShiftCost cost = system.pencil().cost(true);
  return std::lround(std::clamp(seconds / (cost.factorize + cost.solve + cost.solve_column), 40.0, 400.0));
}

// A decade beyond the poles and the bands, more closely in the bands, and at each resonance.
std::set<double> frequencies_for(const System& system, std::span<const Complex> poles, const Matrix& bands) {
  const bool discrete = system.time == Time::discrete;
  std::set<double> marks;
  std::set<double> samples;
  for (const Complex pole : poles) {
    const Complex s = discrete ? std::log(pole) : pole;
    marks.insert(std::abs(s));
    if (s.imag() > 5 * std::abs(s.real())) samples.insert(s.imag());
  }
  for (const double edge : std::span(bands.data(), bands.size())) {
    marks.insert(edge);
    if (std::isfinite(edge)) samples.insert(edge);
  }
  std::erase_if(marks, [](double mark) { return !std::isnormal(mark); });
  if (marks.empty() || discrete) marks.insert(1);
  const double low = *marks.begin() / 10;
  const double high = discrete ? std::numbers::pi : 10 * *marks.rbegin();
  const Index count = affordable_samples(system);
  add_spaced(samples, low, high, count);
  for (Index i = 0; i < bands.rows(); ++i) {
    const double from = std::clamp(bands(i, 0), low, high);
    const double to = std::clamp(bands(i, 1), low, high);
    if (from < to) add_spaced(samples, from, to, 1 + count / 4 / bands.rows());
  }
  return samples;
}

}  // namespace

Comparison compare(const System& system, const TransferFunction& reduced, std::span<const Complex> poles,
                   const Vector& frequencies, const GramianLimits& limits, const Monitor& monitor) {
  const PhaseScope phase(Phase::verify);
  Comparison found{Matrix(0, 4), bands_of(limits)};
  for (const double w : frequencies.empty() ? frequencies_for(system, poles, found.bands)
                                            : std::set(frequencies.begin(), frequencies.end())) {
    const Complex s = system.time == Time::discrete ? std::polar(1.0, w) : Complex(0, w);
    const std::optional<ComplexMatrix> H = frequency_response(system, w);
    const std::optional<ComplexMatrix> Hr = unless_singular([&] { return reduced(s); });
    if (H && Hr) {  // a pole has no value to show
      const double error = gain(*H - *Hr);
      found.samples = vcat(found.samples, Matrix{{w, gain(*H), gain(*Hr), error}});
      if (is_wanted(w, found.bands)) found.worst = std::max(found.worst, error);
    }
    found.interrupted = monitor && monitor(found.samples.rows(), 0, 0);
    if (found.interrupted) break;
  }
  return found;
}

}  // namespace lrme
