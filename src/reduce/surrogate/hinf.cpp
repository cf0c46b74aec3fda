#include "reduce/surrogate/hinf.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "runtime/ledger.hpp"
#include "solve/budget.hpp"

namespace lrme {

// The norm is at least the largest Hankel value. A truncation that errs by a share d of that misplaces a peak
// by about d times its width, which costs the norm a share of d squared.
HinfNorm hinf_norm(Reducer& reducer) {
  const System& system = reducer.system();
  const double wanted = budget::wanted_error(reducer.settings().limits.tol);
  Reduction truncation = reducer.balanced({.relative_error = wanted / 10});
  if (const Index count = truncation.unstable_order; count > 0) {
    refuse_unstable(std::ranges::min(eigenvalues(truncation.model.A.block(0, 0, count, count)), {},
                                     [&](Complex pole) { return stability_margin(pole, system.time); }));
  }

  GainCurve curve(truncation.model, system.time);
  double bound = truncation.error_bound.value_or(0);
  std::vector<Peak> peaks = curve.peaks(2 * bound);
  const PhaseScope phase(Phase::verify);
  for (Peak& peak : peaks) {
    if (std::isinf(peak.frequency) || truncation.run.stop == Stop::interrupted) continue;
    // There is none at a pole that the inputs or outputs do not see.
    const std::optional<ComplexMatrix> H = frequency_response(system, peak.frequency);
    if (!H) continue;
    peak.gain = gain(*H);
    const double error = gain(*H - curve.response(peak.frequency));
    if (error > bound) bound = 2 * error;
  }
  std::ranges::stable_sort(peaks, std::greater{}, &Peak::gain);

  const double upper = truncation.error_bound ? curve.ceiling() + bound : infinity;
  const double gap = peaks.front().gain > 0 ? upper / peaks.front().gain - 1 : 0;
  truncation.evidence.missed_error.reset();
  if (gap > wanted) truncation.run.accuracy.error = std::max(truncation.run.accuracy.error, gap);
  return {std::move(peaks), upper, curve.samples(), std::move(truncation)};
}

}  // namespace lrme
