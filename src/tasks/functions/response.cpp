// The frequency response at given frequencies.
#include "runtime/error.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {

Result solve_response(Inputs& inputs, const Options& options, const Monitor& monitor) {
  require(!options.frequencies.empty(), "the option frequencies is missing");
  ModelSettings settings = model_settings(options, time_of(options));
  settings.needs_states = false;
  const System system = system_of(inputs, settings);

  Result result;
  Vector gains;
  const Index m = system.D.cols();
  ComplexMatrix all(system.D.rows(), m * std::ssize(options.frequencies));
  for (const double frequency : options.frequencies) {
    const std::optional<ComplexMatrix> H = frequency_response(system, frequency);
    if (!H)
      fail(LRME_SINGULAR, "the model has a pole at the frequency ", frequency, ", to working precision");
    all.set_block(0, m * std::ssize(gains), *H);
    gains.push_back(gain(*H));
    if (monitor && monitor(std::ssize(gains), 0, 0)) {
      result.status = LRME_INTERRUPTED;
      break;
    }
  }
  const Index done = std::ssize(gains);
  result.message =
      text("the response is known at ", done, " of ", options.frequencies.size(), " frequencies");
  result.add("method", "direct");
  result.add("linear_solver", std::string(name_of(system.pencil().linear_solver())));
  result.add("steps", done);
  result.add_output("frequencies",
                    as_column({options.frequencies.begin(), options.frequencies.begin() + done}));
  result.add_output("gain", as_column(gains));
  result.add_output("real", Array(real(all.columns(0, m * done))));
  result.add_output("imag", Array(imag(all.columns(0, m * done))));
  return result;
}

}  // namespace lrme
