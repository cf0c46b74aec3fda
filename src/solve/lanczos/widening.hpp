// The driver's iteration on a Lanczos space. A step widens the space, and a task says what it still lacks.
#pragma once

#include "methods/lanczos/space.hpp"
#include "solve/driver.hpp"

namespace lrme {

// Whether the settings name the method lanczos.
inline bool takes_lanczos(const SolveSettings& settings) {
  return settings.method != nullptr && settings.method->route == Route::lanczos;
}

// Those for the projected model, which takes the routes of auto.
SolveSettings projected_settings(const SolveSettings& settings);

class LanczosDriver : public Driver, private Iteration {
 public:
  // Steps until the task's measure is at most `target`, with at least this many modes.
  Stop widen_to(double target, Index least = 0);
  // In a trial, throws LRME_UNSUPPORTED if the space has stopped short.
  void give_up_trial(Stop stop) const;

 protected:
  // A relative measure of what the projection leaves out, and the frequency that has the largest share in it.
  struct Shortfall {
    double value = 1;
    double frequency = 0;
  };

  // The space outlives it.
  LanczosDriver(LanczosSpace& space, const SolveSettings& settings);

  [[nodiscard]] virtual Shortfall shortfall() = 0;

  [[nodiscard]] const LanczosSpace& space() const { return space_; }
  [[nodiscard]] double residual() const final;

 private:
  Iteration& iteration() final { return *this; }
  [[nodiscard]] const MethodInfo& method() const final { return *settings().method; }
  [[nodiscard]] Footprint footprint() const final { return {Footprint::Kind::basis, method().copies}; }
  Diagnosis diagnose(Stop /*stop*/) final { return Diagnosis::none; }

  Index step(Index steps_left, double over_target) final;
  [[nodiscard]] Index columns() const final { return 2 * space_.modes().count(); }
  [[nodiscard]] Index columns_per_step() const final { return 2 * space_.pending_forces().cols; }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const final { return {residual(), 0, is_outrun_}; }
  [[nodiscard]] bool is_exact() const final;

  [[nodiscard]] double next_pole() const;
  [[nodiscard]] double seconds_of_adi() const;

  LanczosSpace& space_;
  double started_at_;  // in nominal seconds
  Index least_ = 0;
  Shortfall now_;
  double rate_ = 0;  // the fall of the measure's logarithm for each column of the last step
  double best_ = infinity;
  int idle_ = 0;  // the steps since the measure has last been halved
  bool is_outrun_ = false;
};

}  // namespace lrme
