#include "solve/driver.hpp"

#include <algorithm>

#include "runtime/singular.hpp"
#include "solve/verdict.hpp"

namespace lrme {

Driver::Driver(const Plan& plan, const SolveSettings& settings, double scale)
    : plan_(plan), settings_(settings), criterion_(scale, settings.limits.steps(), settings.monitor) {
  if (settings.method != nullptr && settings.method->has(ability::one_shift))
    checkpoint_ = budget::first_checkpoint;
}

Run Driver::solve(double tol) {
  settings_.limits.tol = tol;
  while (true) {
    Run run = attempt();
    const bool at_limit = run.stop == Stop::column_limit || criterion_.steps() >= settings_.limits.steps() ||
                          run.stop == Stop::step_limit;
    const bool failed = has_failed(run, tol) || run.closed_loop == ClosedLoop::wrong;
    if (!failed || at_limit || !has_successor()) return run;
    hand_over();
    criterion_.rebase(iteration());
  }
}

Run Driver::attempt() {
  const double tol = settings_.limits.tol;
  const double target = budget::target_residual(tol);
  const Stop stop = iterate(target);
  if (stop == Stop::column_limit && plan_.dense_at_column_limit) return unmeasured(stop);
  Run run = conclude(stop);
  if (stop == Stop::reached && run.accuracy.residual > tol && run.accuracy.residual < budget::near_miss * tol)
    run = conclude(iterate(target / 10));
  // Inexact solves can cost the recurrence its accuracy, and so can a large quadratic term, from cheap
  // control or a very unstable mode. Going on from the true residual wins it back.
  if (run.stop == Stop::reached && has_failed(run, tol) && restart()) {
    criterion_.rebase(iteration());
    run = conclude(iterate(target));
  }
  return run;
}

Stop Driver::iterate(double target) {
  while (true) {
    const Stop stop = advance(target);
    if (stop == Stop::reached || stop == Stop::interrupted || settings_.limits.has_cut_short(stop))
      return stop;
    if (stop == Stop::column_limit) {
      if (!make_room()) return stop;
      continue;
    }
    const Diagnosis diagnosis = diagnose(stop);
    const bool goes_on = stop == Stop::growing ? diagnosis != Diagnosis::hopeless
                                               : stop == Stop::stalled && diagnosis == Diagnosis::mended;
    if (!goes_on) return stop;
  }
}

// A step that stays singular counts as a stall where something else can follow.
Stop Driver::advance(double target) {
  const auto run = [&] { return criterion_.run(iteration(), target, std::min(column_limit(), checkpoint_)); };
  return plan_.after_failure || has_successor() ? unless_singular(run).value_or(Stop::stalled) : run();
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
  if (at_checkpoint) checkpoint_ = std::max(checkpoint_, 2 * (after + iteration().columns_per_step()));
  return at_checkpoint || budget::has_made_room(before, after);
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
    if (columns > plan_.full_rank() || (columns > 0 && stop == Stop::reached &&
                                        budget::compression_pays(settings_.compress, compression_seconds())))
      compress_and_rebase(budget::unused_tolerance(tol, recurrence));
  }
  Run run = unmeasured(stop);
  run.closed_loop = closed_loop;
  run.accuracy = measure();
  // An eigenvalue on the axis, to rounding, lets the recurrence converge.
  if (stop == Stop::reached && run.accuracy.residual > std::max(budget::near_miss * std::max(recurrence, tol),
                                                                budget::suspicious_residual))
    diagnose(stop);
  return run;
}

Accuracy Driver::measure() {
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
