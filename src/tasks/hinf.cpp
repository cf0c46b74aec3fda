// The H-infinity norm, which an improper model has not.
#include "reduce/surrogate/hinf.hpp"

#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {
namespace {

Matrix rows_of_peaks(const std::vector<Peak>& peaks) {
  Matrix rows(std::ssize(peaks), 2);
  for (Index i = 0; i < rows.rows(); ++i) rows.set_block(i, 0, {{peaks[i].frequency, peaks[i].gain}});
  return rows;
}

}  // namespace

Result solve_hinf(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const System system = system_of(inputs, model_settings(options, time_of(options)));
  Reducer reducer(system, solve_settings(options, system.time, monitor));
  const bool is_proper = system.polynomial.empty();
  const auto [peaks, upper_bound, curve, truncation] =
      is_proper ? hinf_norm(reducer)
                : HinfNorm{{{infinity, infinity}}, infinity, {}, {.model = {}, .run = {"direct"}}};

  const LinearSolver solver = system.pencil().linear_solver();
  const Verdict verdict = is_proper
                              ? judge(truncation.run, truncation.evidence, options.tol, solver)
                              : Verdict{LRME_CONVERGED, "the norm is infinite, since the model is improper"};
  Result result = result_of(truncation.run, verdict, options.tol, solver, truncation.rank);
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

}  // namespace lrme
