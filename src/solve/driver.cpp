#include "solve/driver.hpp"

#include <algorithm>
#include <utility>

#include "runtime/error.hpp"
#include "solve/verdict.hpp"

namespace lrme {

Driver::Driver(const Plan& plan, const SolveSettings& settings, double scale)
    : plan_(plan),
      settings_(settings),
      criterion_(scale, settings.limits.steps(), settings.monitor),
      patience_(settings.limits.steps(), settings.limits.max_steps.has_value(), plan.full_rank()) {
  if (settings.method != nullptr && settings.method->has(ability::one_shift))
    checkpoint_ = budget::first_checkpoint;
}

Driver::Driver(const Plan& plan, Index steps)
    : plan_(plan), criterion_(1, steps), patience_(steps, false, plan.full_rank()) {}

Run Driver::solve(double tol) {
  settings_.limits.tol = tol;
  while (true) {
    Run run = attempt();
    const bool at_limit = run.stop == Stop::column_limit || criterion_.steps() >= patience_.max_steps() ||
                          run.stop == Stop::step_limit;
    const bool failed = has_failed(run, tol) || run.closed_loop == ClosedLoop::wrong;
    if (!failed || at_limit || !has_successor()) return run;
    hand_over();
    if (patience_.is_waiting(criterion_.steps())) patience_.wait(criterion_.steps(), 0);
    criterion_.rebase(iteration());
  }
}

Run Driver::attempt() {
  const double tol = settings_.limits.tol;
  const double target = budget::target_residual(tol);
  const Stop stop = iterate(target);
  if (stop == Stop::column_limit && plan_.dense_at_column_limit) return unmeasured(stop);
  Run run = conclude(stop);
  constexpr int most_refinements = 5;
  bool restarted = false;
  for (int round = 0; round < most_refinements && run.stop == Stop::reached; ++round) {
    double next = next_target(run);
    // Inexact solves can cost the recurrence its accuracy, and so can a large quadratic term, from cheap
    // control or a very unstable mode. Going on from the true residual wins it back.
    const bool is_near = run.accuracy.scaled_residual < budget::near_miss * tol && round == 0;
    if (!is_near && !restarted && has_lost_accuracy(run, tol) && restart()) {
      restarted = true;
      dropped_ = 0;
      criterion_.rebase(iteration());
      next = target;
    } else if (next == infinity) {
      break;
    }
    const Index steps = criterion_.steps();
    const Stop further = iterate(next);
    if (criterion_.steps() == steps && !restarted) break;
    // An iterate that had met its target is measured in full where a refinement gets no further. If it is no
    // answer, then what ended the refinement is the reason.
    const bool had_converged = !has_lost_accuracy(run, tol) && needed_residual() == infinity &&
                               further != Stop::interrupted && further != Stop::overflow;
    run = conclude(had_converged ? Stop::reached : further);
    if (further == Stop::reached) continue;
    if (has_failed(run, tol)) run.stop = further;
    break;
  }
  return run;
}

// The recurrence's residual at which the measured one, the error and the closed loop should be as wanted.
// Infinite if further steps would gain nothing.
double Driver::next_target(const Run& run) {
  const double tol = settings_.limits.tol;
  const Accuracy& accuracy = run.accuracy;
  const double recurrence = iteration().residual() / criterion_.scale();
  double target = needed_residual();
  const auto reduce_by = [&](double factor) { target = std::min(target, recurrence / factor); };
  if (accuracy.scaled_residual > tol && accuracy.scaled_residual < budget::near_miss * tol &&
      recurrence > tol / 10)
    reduce_by(10);
  // The user's units may weigh other rows. That is worth steps only while the true residual follows them.
  if (accuracy.residual > tol && accuracy.scaled_residual <= std::max(tol, 2 * recurrence) &&
      accuracy.residual != accuracy.scaled_residual &&
      accuracy.residual < std::exchange(users_residual_, accuracy.residual) / 2)
    reduce_by(std::max(10.0, 4 * accuracy.residual / tol));
  // An answer whose residual rounding keeps above the tolerance can still have an error below it.
  const double wanted = accuracy.residual <= tol
                            ? budget::wanted_error(tol) / 2
                            : std::max(tol, accuracy.error - accuracy.truncation_error) / 4;
  if (accuracy.truncation_error > wanted) reduce_by(std::min(10 * accuracy.truncation_error / wanted, 1e8));
  target = std::max(target, budget::least_residual);
  return target < recurrence ? target : infinity;
}

Stop Driver::iterate(double target) {
  while (true) {
    const bool pauses = patience_.next_search() < patience_.max_steps();
    criterion_.limit_steps(pauses ? patience_.next_search() : patience_.max_steps());
    const Stop stop = advance(target);
    if (stop == Stop::step_limit && (pauses || !settings_.limits.has_cut_short(stop))) {
      const Index limit = patience_.max_steps();
      if (!allow_for_delay(pauses ? Search::quick : Search::thorough)) return Stop::stalled;
      if (pauses || patience_.max_steps() > limit) continue;
    }
    if (stop == Stop::reached || stop == Stop::interrupted || settings_.limits.has_cut_short(stop))
      return stop;
    if (stop == Stop::column_limit) {
      if (!make_room()) return stop;
      continue;
    }
    const bool is_warning = is_new_warning(stop);
    if (is_warning && !patience_.is_waiting(criterion_.steps()) && !allow_for_delay(Search::thorough))
      return Stop::stalled;
    const bool waits = is_warning && patience_.is_waiting(criterion_.steps());
    if (waits && !patience_.is_alarming(progress())) {
      narrow_residual(budget::rounding_level * budget::rounding_level);
      continue;
    }
    const Diagnosis diagnosis = diagnose(stop);
    const bool goes_on = stop == Stop::growing || waits
                             ? diagnosis != Diagnosis::hopeless
                             : stop == Stop::stalled && diagnosis == Diagnosis::mended;
    if (!goes_on) return stop;
  }
}

// Whether steps have been taken that brought no progress, and further ones can be.
bool Driver::is_new_warning(Stop stop) {
  return (stop == Stop::growing || stop == Stop::stalled) && !iteration().convergence_measure().stuck &&
         std::exchange(warned_at_, criterion_.steps()) != criterion_.steps();
}

double Driver::progress() { return iteration().convergence_measure().residual / criterion_.scale(); }

// Looks for a delay that holds the residual, and gives the iteration the steps that it takes. False where
// factors that cannot be compressed would outgrow their rank by far, and auto has another route.
bool Driver::allow_for_delay(Search search) {
  const Method* const leader = leading_method();
  if (leader == nullptr || leader->residual_equation().pencil->traits().time == Time::continuous) {
    patience_.end_searches();
    return true;
  }
  const PhaseScope phase(Phase::shifts);
  const Index steps = criterion_.steps();
  patience_.note_search(steps);
  if (!method().has(ability::whole_loops)) {
    const PencilPtr pencil = leader->residual_equation().pencil;
    const std::optional<Delay> delay = find_delay(*pencil, leader->undamped(), search);
    if (!delay) return true;
    const std::optional<Index> round = round_trip(*pencil, *delay);
    const Index width = iteration().columns_per_step();
    if (footprint().kind == Footprint::Kind::growing && settings_.is_automatic() &&
        !settings_.limits.max_rank &&
        (round || iteration().columns() + delay->ahead * width > plan_.full_rank()))
      return false;
    if (!round || !turn_to_loops(patience_.waits())) {
      // Several columns may be in one chain, and then repeat each other.
      if (patience_.waits() == 0 && (width > 1 || round) && footprint().kind == Footprint::Kind::compressible)
        checkpoint_ = std::min(checkpoint_, std::max(budget::first_checkpoint, 2 * width));
      patience_.wait_for_pulse(steps, round.value_or(delay->length), progress());
      return true;
    }
  }
  // Such a method has no residual before its basis is complete, and says so itself when it is stuck.
  checkpoint_ = std::numeric_limits<Index>::max();
  patience_.wait(steps, plan_.full_rank());
  return true;
}

// The shifts of a step that stays singular have often met an eigenvalue on the axis, which is the better
// cause to report.
Stop Driver::advance(double target) {
  try {
    return criterion_.run(iteration(), target, std::min(column_limit(), checkpoint_));
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR) throw;
    if (tolerates_singular_steps()) return Stop::stalled;
    if (diagnose(Stop::stalled) != Diagnosis::mended) throw;
    return Stop::growing;
  }
}

Index Driver::column_limit() { return plan_.column_limit(footprint(), iteration().columns_per_step()); }

// Compresses an iterate that has reached its limit or a checkpoint, and says whether it can go on.
bool Driver::make_room() {
  const bool at_checkpoint = checkpoint_ < column_limit();
  const Index before = iteration().columns();
  const bool allowed = footprint().kind == Footprint::Kind::compressible && before > 0 &&
                       (settings_.compress != Compression::never || before > plan_.full_rank());
  if (allowed && (at_checkpoint || !plan_.dense_at_column_limit))
    compress_and_rebase(budget::interim_tolerance(settings_.limits.tol, ++compressions_));
  const Index after = iteration().columns();
  if (at_checkpoint) checkpoint_ = std::max(checkpoint_, next_checkpoint(before, after));
  return at_checkpoint || budget::has_made_room(before, after);
}

// The columns of a pulse are independent, and compressing them again soon would be in vain.
Index Driver::next_checkpoint(Index before, Index after) {
  const Index doubled = 2 * (after + iteration().columns_per_step());
  const bool is_in_vain = patience_.waits() > 0 && !budget::has_made_room(before, after);
  const Index wanted = is_in_vain ? 4 * doubled : doubled;
  const bool fits = budget::has_made_room(plan_.full_rank(), after + 2 * iteration().columns_per_step());
  return fits ? std::min(wanted, plan_.full_rank()) : wanted;
}

void Driver::compress_and_rebase(double tolerance) {
  compress(tolerance);
  criterion_.rebase(iteration());
}

// The iterate is compressed in place and measured once, since a copy would double its memory.
Run Driver::conclude(Stop stop) {
  const double tol = settings_.limits.tol;
  const ClosedLoop closed_loop = finalize(stop);
  const double recurrence = iteration().residual() / criterion_.scale();
  if (footprint().kind == Footprint::Kind::compressible) {
    if (stop != Stop::reached && stop != Stop::interrupted) keep_leading(criterion_.best_columns());
    const Index columns = iteration().columns();
    if (columns > plan_.full_rank() ||
        (columns > 0 && stop == Stop::reached &&
         budget::compression_pays(settings_.compress, compression_seconds()))) {
      const double unused = budget::unused_tolerance(tol, recurrence + dropped_);
      compress_and_rebase(unused);
      dropped_ += unused;
    }
  }
  Run run = unmeasured(stop);
  run.closed_loop = closed_loop;
  run.accuracy = measure(stop);
  // An eigenvalue on the axis, to rounding, lets the recurrence converge.
  if (stop == Stop::reached &&
      run.accuracy.scaled_residual >
          std::max(budget::near_miss * std::max(recurrence, tol), budget::suspicious_residual))
    diagnose(stop);
  run.unclear_mode = unclear_mode_;
  return run;
}

Accuracy Driver::measure(Stop /*stop*/) {
  const double residual = iteration().residual() / criterion_.scale();
  return {residual, residual};
}

Run Driver::unmeasured(Stop stop) const {
  return {method().name,         stop,
          criterion_.steps(),    criterion_.history(),
          {infinity, infinity},  criterion_.stages(),
          criterion_.dimension()};
}

}  // namespace lrme
