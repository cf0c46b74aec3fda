#include "solve/lanczos/widening.hpp"

#include <algorithm>
#include <cmath>

#include <utility>
#include "runtime/error.hpp"

namespace lrme {
namespace {

// Tuned. With this damping ratio a mode is as well served by a real pole near it as by the first one, and
// needs no shift of its own in ADI.
constexpr double heavy_damping = 0.2;
// Tuned. Beyond this many modes the projected equation takes longer than a trial is worth.
constexpr Index most_trial_modes = 700;
// Tuned. The dense work of a trial that ends with k modes, over k^3.
constexpr double flops_per_cubed_mode = 200;
// Tuned. Poles are powers of this, so that a factorisation serves the frequencies within a factor of two.
constexpr double pole_spacing = 16;

Plan plan_on(const LanczosSpace& space, const SolveSettings& settings) {
  require_abilities(*settings.method, settings.shifts, settings.feedback_only);
  const Layout& layout = space.model().layout;
  Limits limits = settings.limits;
  if (settings.is_trial)
    limits.max_rank = std::clamp(layout.global, 2 * budget::small_gramians, 2 * most_trial_modes);
  return {{RouteFacts::Shape::symmetric, {2 * layout.global, 2 * layout.global}, space.pending_forces().cols},
          limits};
}

}  // namespace

SolveSettings projected_settings(const SolveSettings& settings) {
  return {.limits = {.tol = settings.limits.tol, .memory = settings.limits.memory}};
}

LanczosDriver::LanczosDriver(LanczosSpace& space, const SolveSettings& settings)
    : Driver(plan_on(space, settings), settings, 1), space_(space), started_at_(nominal_seconds_spent()) {}

Stop LanczosDriver::widen_to(double target, Index least) {
  least_ = least;
  now_ = shortfall();
  return iterate(target);
}

void LanczosDriver::give_up_trial(Stop stop) const {
  if (settings().is_trial && stop != Stop::reached && stop != Stop::interrupted)
    fail(LRME_UNSUPPORTED, "the method lanczos does not pay for this model");
}

double LanczosDriver::residual() const {
  return space_.modes().count() < least_ && columns_per_step() > 0 ? std::max(now_.value, 1.0) : now_.value;
}

// The rounding errors of the modes that have converged put a floor under the measure.
bool LanczosDriver::is_exact() const {
  constexpr double near_floor = 1e-8;
  return columns_per_step() == 0 || (idle_ >= 3 && residual() < near_floor);
}

// The projected model costs the cube of its size, so it is formed whenever the space has grown by a fifth,
// or should have reached the target.
Index LanczosDriver::step(Index steps_left, double over_target) {
  constexpr Index fewest_columns = 12;
  const Index count = space_.modes().count();
  const Index width = space_.pending_forces().cols;
  const double fifth = static_cast<double>(count) / 5;
  const auto columns =
      static_cast<Index>(rate_ > 0 ? std::min(fifth, std::log(2 * over_target) / rate_) : fifth);
  const Index wanted = std::max({columns, fewest_columns, (least_ - count) * 4 / 5});
  const Index steps = std::min((wanted + width - 1) / width, steps_left);
  space_.widen(steps, next_pole());

  const PhaseScope phase(Phase::verify);
  const double before = std::exchange(now_, shortfall()).value;
  rate_ = std::log(before / now_.value) / static_cast<double>(steps * width);
  idle_ = now_.value < best_ / 2 ? 0 : idle_ + 1;
  if (idle_ == 0) best_ = now_.value;
  if (settings().is_trial) {
    const Modes& modes = space_.modes();
    const bool vibrates = std::ranges::any_of(modes.stiffness, [&](double square) {
      return square > 0 && modes.ratio_at(std::sqrt(square)) < heavy_damping;
    });
    // The ledger does not count the dense work on the projected models.
    const double dense = nominal_seconds(flops_per_cubed_mode * std::pow(modes.count(), 3), 0);
    is_outrun_ = !vibrates || nominal_seconds_spent() - started_at_ + dense > seconds_of_adi() / 2;
  }
  return steps;
}

// The first pole finds lightly damped modes fastest. At the frequency s, the response is that of K + m(s) /
// (1 + beta s) M. A new factorisation waits until the steps have cost as much, or have stopped to gain.
double LanczosDriver::next_pole() const {
  const Modes& modes = space_.modes();
  const double w = now_.frequency;
  if (!(modes.beta * w > 2 * heavy_damping) || !space_.has_room_for_second_pole()) return modes.pole;
  const ShiftCost cost = space_.cost();
  if (idle_ == 0 && cost.factorize > static_cast<double>(modes.count()) * cost.solve_column)
    return modes.pole;
  const Complex s(0, w);
  const double highest = modes.stiffness[std::max<Index>(modes.count() - modes.massless - 1, 0)];
  const double wanted =
      std::min(std::abs(modes.mass_factor(s) / (1.0 + modes.beta * s)), pole_spacing * highest);
  return std::max(std::pow(pole_spacing, std::round(std::log(wanted) / std::log(pole_spacing))), modes.pole);
}

// ADI takes a complex shift for each mode that stands apart from the next by more than its width, and a few
// dozen others. Tuned, like the time that choosing one takes.
double LanczosDriver::seconds_of_adi() const {
  constexpr double choice_seconds = 2e-3;
  const Modes& modes = space_.modes();
  double shifts = 30;
  for (Index j = modes.rigid + 1; j < modes.count(); ++j) {
    const double w = std::sqrt(modes.stiffness[j]);
    shifts += std::min(1.0, 2 * (w - std::sqrt(modes.stiffness[j - 1])) / (w * modes.ratio_at(w)));
  }
  const ShiftCost cost = space_.model().analysis->cost(true);
  const auto width = static_cast<double>(space_.pending_forces().cols);
  const double traffic = 100 * sizeof(double) * width * static_cast<double>(space_.model().layout.global);
  return shifts * (choice_seconds + cost.factorize + cost.solve + width * cost.solve_column +
                   nominal_seconds(0, traffic));
}

}  // namespace lrme
