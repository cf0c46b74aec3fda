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
               {.limits = {.max_steps = max_steps}}, 1),
        pencil_(pencil),
        adi_(pencil, {copy(probe), {1}}, make_strategy({}), nowhere_, Adi::Steps::economical) {}

  StabilityCheck check() && {
    constexpr double gone = 1e-3;
    const Stop stop = iterate(gone * gone);
    if (stop == Stop::step_limit) diagnose(stop);
    return {stop == Stop::reached, std::move(modes_)};
  }

 private:
  Iteration& iteration() override { return adi_; }
  [[nodiscard]] bool tolerates_singular_steps() const override { return true; }
  [[nodiscard]] const MethodInfo& method() const override { return first_method(solves::lyap); }

  Diagnosis diagnose(Stop stop) override {
    if (stop != Stop::overflow) modes_ = find_unstable_modes(pencil_, adi_.residual_equation().W);
    return modes_.empty() ? Diagnosis::none : Diagnosis::hopeless;
  }

  PencilPtr pencil_;
  Iterate nowhere_;
  Adi adi_;
  std::vector<Mode> modes_;
};

}  // namespace

StabilityCheck check_stability(const PencilPtr& pencil, const View& probe, Index max_steps) {
  const PhaseScope phase(Phase::verify);
  return StabilityProbe(pencil, probe, max_steps).check();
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
