// What a solve has spent: time by phase, factorisations, and the arithmetic and memory traffic of its
// kernels. Decisions never read the clock; they use nominal_seconds, so that a run repeats exactly.
#pragma once

#include <array>
#include <chrono>

#include "runtime/communicator.hpp"

namespace lrme {

enum class Phase { setup, analysis, factorize, solve, shifts, update, dense, compress, verify };

constexpr std::array phase_names{"setup",  "analysis", "factorize", "solve", "shifts",
                                 "update", "dense",    "compress",  "verify"};

// The time of some work on a nominal core that does 25 Gflop/s in BLAS-3 and streams 8 GB/s.
constexpr double nominal_seconds(double flops, double bytes) { return flops / 25e9 + bytes / 8e9; }

// Collects what its thread reports while it lives.
class Ledger {
 public:
  explicit Ledger(const Communicator& partners = {});
  ~Ledger();
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;

  // Books the time since the last call, and returns the phase that it went to.
  Phase switch_to(Phase next);

  Communicator ranks;
  std::array<double, phase_names.size()> seconds{};
  Index factorizations = 0;
  Index inner_iterations = 0;
  double flops = 0;
  double bytes = 0;

 private:
  Ledger* outer_;
  Phase phase_ = Phase::setup;
  std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
};

// Books the time of a scope to a phase, less that of the scopes inside it. It is also an event of PETSc's
// log, such as lrmeShifts, which includes them.
class PhaseScope {
 public:
  explicit PhaseScope(Phase phase);
  ~PhaseScope();
  PhaseScope(const PhaseScope&) = delete;
  PhaseScope& operator=(const PhaseScope&) = delete;

 private:
  Phase outer_ = Phase::setup;
};

// These are called outside parallel loops. `bytes` is the traffic that the kernel cannot avoid.
void count_work(double flops, double bytes);
// The same for work that PETSc has entered in its own log.
void count_petsc_work(double flops, double bytes);
void count_factorization();
void count_inner_iterations(Index count);

// The nominal seconds of all work counted so far, on all ranks of the ledger. Collective.
double nominal_seconds_spent();

}  // namespace lrme
