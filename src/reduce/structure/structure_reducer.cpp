#include "reduce/structure/structure_reducer.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "reduce/structure/dominant_modes.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "solve/lanczos/response.hpp"

namespace lrme {
namespace {

// Tuned. The share of a bound that the projection may have.
constexpr double projection_share = 0.1;

LanczosSpace space_for(const System& system) {
  if (system.time == Time::discrete) refuse_lanczos();
  return lanczos_space(system.model, system.B, system.C);
}

System projected_system(const System& system, const LanczosSpace& space) {
  const ModalProjection projection(system.model, space, space.modes());
  return {system.time, projection.small_model(), projection.port(system.B), projection.port(system.C),
          system.D};
}

// The evidence of the full model, with the error and the closed loop that the projected one has added.
Run with_projected(Run run, const Run& small) {
  if (run.stop == Stop::reached) run.stop = small.stop;
  run.accuracy.error += small.accuracy.error;
  run.closed_loop = small.closed_loop;
  run.is_of_response = true;
  return run;
}

// The bound of lqg is that of the weighted model, in which an error of the response grows by at most this.
double gain_of_weights(const ReductionSettings& reduction) {
  const double q = reduction.Q.empty() ? 1 : norm(reduction.Q);
  const double r = reduction.R.empty() ? 1 : std::ranges::min(symmetric_eigen(reduction.R).values);
  return std::isnormal(q) && r > 0 ? std::sqrt(q / r) : 1;
}

}  // namespace

StructureReducer::StructureReducer(const System& system, const SolveSettings& settings)
    : system_(system), settings_(settings), space_(space_for(system)) {}

Reducer& StructureReducer::projected() {
  if (!reducer_ || small_->pencil().layout().global != 2 * space_.modes().count()) {
    reducer_.reset();
    small_ = std::make_unique<System>(projected_system(system_, space_));
    reducer_ = std::make_unique<Reducer>(*small_, projected_settings(settings_));
  }
  return *reducer_;
}

Reduction StructureReducer::reduce(const TechniqueInfo& technique, const ReductionSettings& reduction) {
  const bool keeps_modes = std::string_view(technique.name) == "modal" && reduction.variant == "auto";
  return apply(
      [&](Reducer& reducer, const ReductionSettings& small) {
        if (keeps_modes) return dominant_modes(system_, space_, small);
        Reduction result = technique.reduce(reducer, small);
        reducer.check(result, small);
        return result;
      },
      reduction);
}

Reduction StructureReducer::apply(const Technique& technique, const ReductionSettings& reduction) {
  const GramianLimits& limits = reduction.limits;
  if (!limits.frequency.empty())
    fail(LRME_UNSUPPORTED, "the method lanczos does not support the option frequency");
  ResponseDriver driver(system_, space_, settings_, ResponseDriver::Norm::peak,
                        limits.preserve_stability ? Vector() : limits.band);
  const double wanted = budget::wanted_error(settings_.limits.tol);
  constexpr Index spare = 8;  // tuned, like the half: the last Hankel values of a projection are poor
  Stop stop = driver.widen_to(wanted, reduction.order * 3 / 2 + spare);
  driver.give_up_trial(stop);

  const double weight = gain_of_weights(reduction);
  // A space that gets no further leaves a larger bound, and no failure.
  const auto tighten = [&](double bound) {
    const Index before = space_.modes().count();
    const double target = projection_share * std::max(bound / weight, driver.rounding()) / driver.size();
    if (stop == Stop::reached && driver.widen_to(target) == Stop::interrupted) stop = Stop::interrupted;
    return space_.modes().count() > before;
  };
  // The largest Hankel value is about half of the peak.
  const double asked = reduction.error + reduction.relative_error * driver.size() / 2;
  if (asked > 0) tighten(asked);

  Reduction result;
  Run run;
  double lost = 0;
  const auto reduce_projected = [&] {
    run = driver.conclude(stop);
    lost = weight * run.accuracy.error * driver.size();
    ReductionSettings small = reduction;
    small.order = std::min(small.order, 2 * space_.modes().count());
    const double left = asked > 0 ? std::max(1 - lost / asked, 0.5) : 1;
    small.error *= left;
    small.relative_error *= left;
    result = technique(projected(), small);
  };
  reduce_projected();
  // A modal truncation gains nothing from more modes than it keeps, once those are accurate.
  if (asked == 0 && !result.second_order && result.error_bound &&
      lost > 2 * projection_share * *result.error_bound && tighten(*result.error_bound))
    reduce_projected();

  result.run = with_projected(run, result.run);
  if (result.run.accuracy.error <= 2 * wanted) result.evidence.settled_to = 2 * wanted;
  if (!has_word("error_bound coprime_bound", result.bound_name)) result.error_bound.reset();
  if (result.error_bound) *result.error_bound += lost;
  if (reduction.error > 0 && (result.evidence.missed_error || lost > reduction.error / 2)) {
    driver.give_up_trial(Stop::stalled);
    result.evidence.missed_error = reduction.error;
  }
  result.checked_error = result.checked_error.value_or(0);
  result.figures.emplace_back("projection_error", lost);
  lift(result, reduction.bases);
  return result;
}

void StructureReducer::lift(Reduction& reduction, bool with_bases) const {
  const ModalProjection projection(system_.model, space_, space_.modes());
  const Layout& states = system_.pencil().layout();
  const auto lifted = [&](const Block& T, Op op) {
    return with_bases && T.cols() > 0 ? projection.lifted(gather(T), op) : Block(states, 0);
  };
  reduction.model.TL = lifted(reduction.model.TL, Op::transposed);
  reduction.model.TR = lifted(reduction.model.TR, Op::plain);
  if (!reduction.second_order) return;

  // The left basis has the units of the transposed model's lower half, and the right one those of the
  // positions.
  const Layout& rows = system_.model.model_layout();
  const Layout positions(rows.local / 2, rows.communicator);
  const auto in_users_units = [&](const Block& T, Op op) {
    if (!with_bases || T.cols() == 0) return Block(positions, 0);
    const Block X = space_.expand(space_.modes(), gather(T));
    Basis both(states);
    both.append(stack(states, {X, X}));
    const Basis Z = (op == Op::plain ? system_.model : transposed(system_.model)).lift(std::move(both));
    return copy(rows_of(Z, op == Op::plain ? 0 : positions.local, positions));
  };
  reduction.second_order->TL = in_users_units(reduction.second_order->TL, Op::transposed);
  reduction.second_order->TR = in_users_units(reduction.second_order->TR, Op::plain);
}

H2Norm h2_norm_by_lanczos(const System& system, const SolveSettings& settings) {
  LanczosSpace space = space_for(system);
  ResponseDriver driver(system, space, settings, ResponseDriver::Norm::h2, {});
  const Stop stop = driver.widen_to(budget::derived_slack * settings.limits.tol / 2);
  driver.give_up_trial(stop);
  const Run run = driver.conclude(stop);
  H2Norm norm = h2_norm(projected_system(system, space), projected_settings(settings));
  norm.run = with_projected(run, norm.run);
  return norm;
}

}  // namespace lrme
