#include "solve/patience.hpp"

#include <algorithm>
#include <utility>

namespace lrme {
namespace {

// Tuned. The default limit grows by at most this many steps for each state.
constexpr Index steps_per_state = 10;
// Tuned. The step of the second search, and the steps that a pulse gets to die in the plant behind a delay.
constexpr Index search_interval = 64;
// Tuned. This many delays in series may each leave the residual as it was.
constexpr Index most_idle_waits = 4;
// Tuned. The fall that makes a wait worth it, and the rise that a delay does not explain.
constexpr double worthwhile_fall = 0.99;
constexpr double alarming_rise = 10;

}  // namespace

Patience::Patience(Index max_steps, bool is_fixed, Index n)
    : base_(max_steps),
      ceiling_(is_fixed ? max_steps : max_steps + steps_per_state * n),
      max_steps_(max_steps) {}

void Patience::note_search(Index step) { next_search_ = std::max(search_interval, 2 * step); }

void Patience::wait_for_pulse(Index step, Index steps, double residual) {
  const bool was_in_vain = residual > worthwhile_fall * std::exchange(residual_, residual);
  idle_waits_ = was_in_vain ? idle_waits_ + 1 : 0;
  if (idle_waits_ >= most_idle_waits) return;
  ++waits_;
  wait(step, steps + search_interval);
  harmless_ = was_in_vain ? 0 : alarming_rise * residual;
}

void Patience::wait(Index step, Index steps) {
  waits_until_ = step + steps;
  next_search_ = waits_until_;
  max_steps_ = std::clamp(step + steps + base_, max_steps_, ceiling_);
  harmless_ = infinity;
}

bool Patience::is_alarming(double residual) {
  if (residual <= harmless_) return false;
  harmless_ = alarming_rise * residual;
  return true;
}

}  // namespace lrme
