#include "methods/method.hpp"

#include "methods/tuning.hpp"
#include "runtime/error.hpp"

namespace lrme {

void retry_if_singular(const std::function<void()>& step, const std::function<void()>& move_aside,
                       const std::function<std::string()>& explain) {
  for (int attempt = 1;; ++attempt) {
    try {
      return step();
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR) throw;
      if (attempt == tuning::step_attempts) fail(LRME_SINGULAR, explain(), ": ", error.what());
      move_aside();
    }
  }
}

// A shift can hit the mirror image of an unstable eigenvalue. One beside it shows that by growth.
Complex with_regular_shift(Complex s, const std::function<void(Complex)>& step) {
  retry_if_singular(
      [&] { step(s); }, [&] { s.real(tuning::shift_aside * s.real()); },
      [&] { return text("the step with the shift ", s, " is singular, like those beside it"); });
  return s;
}

}  // namespace lrme
