// The H-infinity norm, which an improper model has not.
#include "reduce/surrogate/hinf.hpp"

#include "tasks/reducers.hpp"

namespace lrme {
namespace {

Matrix rows_of_peaks(const std::vector<Peak>& peaks) {
  Matrix rows(std::ssize(peaks), 2);
  for (Index i = 0; i < rows.rows(); ++i) rows.set_block(i, 0, {{peaks[i].frequency, peaks[i].gain}});
  return rows;
}

Result hinf_of(Reducer& reducer) {
  const bool is_proper = reducer.system().polynomial.empty();
  const auto [peaks, upper_bound, curve, truncation] =
      is_proper ? hinf_norm(reducer)
                : HinfNorm{{{infinity, infinity}}, infinity, {}, Reduction{.model = {}, .run = {"direct"}}};
  Result result = result_of(truncation, reducer);
  if (!is_proper) {
    result.status = LRME_CONVERGED;
    result.message = "the norm is infinite, since the model is improper";
  }
  result.add("order", truncation.model.order());
  result.add("norm", peaks.front().gain);
  result.add("upper_bound", upper_bound);
  result.add("frequency", peaks.front().frequency);
  const Matrix samples = rows_of_peaks(curve);
  result.add_output("peaks", Array(rows_of_peaks(peaks)));
  result.add_output("frequencies", Array(samples.columns(0, 1)));
  result.add_output("gain", Array(samples.columns(1, 1)));
  return result;
}

}  // namespace

Result solve_hinf(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return with_reducer(inputs, options, monitor, hinf_of);
}

}  // namespace lrme
