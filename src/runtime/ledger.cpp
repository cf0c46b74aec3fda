#include "runtime/ledger.hpp"

#include <utility>

#include "runtime/petsc_log.hpp"
#include "runtime/session.hpp"

namespace lrme {
namespace {
thread_local Ledger* current = nullptr;
}  // namespace

Ledger::Ledger(const Communicator& partners) : ranks(partners), outer_(std::exchange(current, this)) {}

Ledger::~Ledger() { current = outer_; }

Phase Ledger::switch_to(Phase next) {
  const auto now = std::chrono::steady_clock::now();
  const std::chrono::duration<double> elapsed = now - std::exchange(since_, now);
  seconds[static_cast<std::size_t>(phase_)] += elapsed.count();
  return std::exchange(phase_, next);
}

PhaseScope::PhaseScope(Phase phase) {
  if (phase == Phase::analysis || phase == Phase::factorize || phase == Phase::solve) enter_petsc();
  if (current == nullptr) return;
  outer_ = current->switch_to(phase);
  begin_event(phase);
}

PhaseScope::~PhaseScope() {
  if (current != nullptr) end_event(current->switch_to(outer_));
}

void count_work(double flops, double bytes) {
  log_flops(flops);
  count_petsc_work(flops, bytes);
}

void count_petsc_work(double flops, double bytes) {
  if (current == nullptr) return;
  current->flops += flops;
  current->bytes += bytes;
}

void count_factorization() {
  if (current != nullptr) ++current->factorizations;
}

void count_inner_iterations(Index count) {
  if (current != nullptr) current->inner_iterations += count;
}

double nominal_seconds_spent() {
  if (current == nullptr) return 0;
  double seconds = nominal_seconds(current->flops, current->bytes);
  current->ranks.sum({&seconds, 1});
  return seconds;
}

}  // namespace lrme
