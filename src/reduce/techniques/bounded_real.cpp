// Bounded-real balanced truncation, which keeps the gain below gamma: Opdenacker and Jonckheere, "A
// contraction mapping preserving balanced reduction scheme and its infinity norm error bounds" (1988).
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "dense/decompositions.hpp"
#include "reduce/balancing/balancing.hpp"
#include "reduce/surrogate/peak.hpp"
#include "reduce/techniques/table.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// An iteration that stalls proves nothing. A plain truncation shows where the model's own gain is worth a
// look.
void require_gain_below(double gamma, const System& system, const Reduction& plain) {
  if (plain.unstable_order > 0) {
    fail(LRME_UNSTABLE, "the model is not stable: it has the pole ", plain.poles().front(),
         ", so no gamma bounds its gain; the technique balanced keeps such poles");
  }
  const std::vector<Peak> peaks = GainCurve(plain.model, system.time).peaks(0);
  const auto require_at = [&](double frequency) {
    const std::optional<ComplexMatrix> H =
        std::isinf(frequency) ? to_complex(system.D) : frequency_response(system, frequency);
    if (H && gain(*H) >= gamma)
      fail(LRME_NO_SOLUTION, "the model has the gain ", gain(*H), " at the frequency ", frequency,
           ", so gamma should be above that, and not ", gamma);
  };
  if (!peaks.empty()) require_at(peaks.front().frequency);
  if (system.time == Time::continuous) require_at(infinity);
}

}  // namespace

Reduction reduce_bounded_real(Reducer& reducer, const ReductionSettings& reduction) {
  constexpr Index screening_order = 50;  // tuned
  const System& system = reducer.system();
  const double gamma = reduction.gamma;
  if (!system.polynomial.empty())
    fail(LRME_NO_SOLUTION, "the model is improper, so no gamma bounds its gain");
  Reduction plain = reducer.balanced({.order = std::max(screening_order, reduction.order)});
  if (plain.run.stop == Stop::interrupted) return plain;
  require_gain_below(gamma, system, plain);

  const auto balancing = [&](const System& stable) {
    return bounded_real_balancing(stable, gamma, reducer.settings());
  };
  Reduction result =
      reducer.truncated(text("bounded-real ", std::bit_cast<std::uint64_t>(gamma)), balancing, reduction);
  if (!result.error_bound) return result;
  const std::vector<Peak> peaks = GainCurve(result.model, system.time).peaks(0);
  const double peak = peaks.empty() ? 0 : peaks.front().gain;
  result.figures.emplace_back("peak_gain", peak);
  result.has_failed = peak >= gamma;
  result.remarks.push_back(text("its gain is at most ", peak,
                                result.has_failed ? ", and not below gamma, " : ", below gamma, ", gamma));
  return result;
}

}  // namespace lrme
