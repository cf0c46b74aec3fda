#include "reduce/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "dense/decompositions.hpp"
#include "reduce/response.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// A row for each band. A single frequency is a band of no width.
Matrix bands_of(const Options& options) {
  if (!options.frequency.empty()) return {{options.frequency[0], options.frequency[0]}};
  Matrix edges(2, std::ssize(options.band) / 2);
  std::ranges::copy(options.band, edges.data());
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

TransferFunction transfer_function(const ReducedModel& model) {
  return [&model](Complex s) {
    const ComplexMatrix sI = s * ComplexMatrix::identity(model.order());
    return to_complex(model.D) + to_complex(model.C) * solve(sI - to_complex(model.A), to_complex(model.B));
  };
}

TransferFunction transfer_function(const SecondOrderModel& model) {
  return [&model](Complex s) {
    const ComplexMatrix P =
        s * s * ComplexMatrix::identity(model.K.rows()) + s * to_complex(model.D) + to_complex(model.K);
    return (to_complex(model.Cp) + s * to_complex(model.Cv)) * solve(P, to_complex(model.B));
  };
}

void add_comparison(Result& result, const System& system, const TransferFunction& reduced,
                    std::span<const Complex> poles, const Options& options, const Monitor& monitor) {
  const PhaseScope phase(Phase::verify);
  const Matrix bands = bands_of(options);
  const Vector& given = options.frequencies;
  Matrix rows(0, 4);
  double worst = 0;
  for (const double w :
       given.empty() ? frequencies_for(system, poles, bands) : std::set(given.begin(), given.end())) {
    if (result.status == LRME_INTERRUPTED) break;
    try {
      const ComplexMatrix H = frequency_response(system, {w}).front();
      const ComplexMatrix Hr = reduced(system.time == Time::discrete ? std::polar(1.0, w) : Complex(0, w));
      const double error = gain(H - Hr);
      rows = vcat(rows, Matrix{{w, gain(H), gain(Hr), error}});
      if (is_wanted(w, bands)) worst = std::max(worst, error);
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR) throw;  // a pole has no value to show
    }
    if (monitor && monitor(rows.rows(), 0, 0)) {
      result.status = LRME_INTERRUPTED;
      result.message += "; the comparison was asked to stop";
    }
  }
  Index column = 0;
  for (const char* name : {"frequencies", "gain", "reduced_gain", "error_gain"})
    result.add(name, Array(rows.columns(column++, 1)));
  result.add("sampled_error", worst);
  result.add("band", Array(bands));
}

}  // namespace lrme
