#include "solve/stability.hpp"

#include "methods/adi/adi.hpp"
#include "pencil/cayley.hpp"
#include "solve/driver.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// ADI on a vector, whose iterate is not kept.
class StabilityProbe : public Driver {
 public:
  StabilityProbe(const PencilPtr& pencil, const View& probe, Index max_steps)
      : Driver({{RouteFacts::Shape::symmetric, {pencil->layout().global, pencil->layout().global}, 1}, {}},
               max_steps),
        pencil_(pencil),
        method_(std::make_unique<Adi>(pencil, SignedBlock{copy(probe), {1}}, make_strategy({}), nowhere_,
                                      Adi::Steps::economical)) {}

  StabilityCheck check(bool has_loop) && {
    if (has_loop) project();
    constexpr double gone = 1e-3;
    const Stop stop = iterate(gone * gone);
    if (stop == Stop::step_limit) diagnose(stop);
    return {stop == Stop::reached, std::move(modes_)};
  }

 private:
  Iteration& iteration() override { return *method_; }
  [[nodiscard]] bool tolerates_singular_steps() const override { return true; }
  [[nodiscard]] const MethodInfo& method() const override { return *info_; }

  // Steps on one column cost little, so a pulse gets a few rounds to die. The projection proves as much as
  // they do: its solution is semidefinite, and so its residual bounds the probe's part in an unstable mode.
  [[nodiscard]] const Method* leading_method() const override { return method_.get(); }
  bool turn_to_loops(Index waits) override {
    constexpr Index cheap_rounds = 3;  // tuned
    if (waits >= cheap_rounds) project();
    return waits >= cheap_rounds;
  }
  void project() {
    info_ = &method_for_loops(solves::stein);
    method_ = info_->make({method_->residual_equation(), {}, nowhere_});
  }

  Diagnosis diagnose(Stop stop) override {
    if (stop != Stop::overflow) modes_ = find_unstable_modes(pencil_, method_->undamped());
    return modes_.empty() ? Diagnosis::none : Diagnosis::hopeless;
  }

  PencilPtr pencil_;
  Iterate nowhere_;
  const MethodInfo* info_ = &first_method(solves::lyap);
  MethodPtr method_;
  std::vector<Mode> modes_;
};

}  // namespace

StabilityCheck check_stability(const PencilPtr& pencil, const View& probe, Index max_steps, bool has_loop) {
  const PhaseScope phase(Phase::verify);
  return StabilityProbe(pencil, probe, max_steps).check(has_loop);
}

std::vector<Mode> probe_for_modes(const PencilPtr& pencil, Index max_steps) {
  return check_stability(pencil, random_block(pencil->layout(), 1, 4), max_steps).modes;
}

std::optional<Complex> require_stable(const PencilPtr& pencil, const std::vector<Mode>& modes,
                                      const std::function<bool()>& proof) {
  if (modes.empty() || proof()) return std::nullopt;
  for (const Mode& mode : modes) {
    if (is_confirmed(*pencil, mode)) refuse_unstable(users_eigenvalue(*pencil, mode.value));
  }
  return users_eigenvalue(*pencil, modes.front().value);
}

}  // namespace lrme
