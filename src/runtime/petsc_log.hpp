// The phases of a solve as events of PETSc's log. PhaseScope and count_work report here.
#pragma once

#include "runtime/ledger.hpp"

namespace lrme {

// While it lives, its thread's phases are logged, if the host or -log_view has turned logging on. PETSc must
// be running.
class PetscLog {
 public:
  PetscLog();
  ~PetscLog();
  PetscLog(const PetscLog&) = delete;
  PetscLog& operator=(const PetscLog&) = delete;

 private:
  bool outer_;
};

// These do nothing on a thread without a PetscLog.
void begin_event(Phase phase) noexcept;
void end_event(Phase phase) noexcept;
void log_flops(double flops) noexcept;

// Prints what the process has logged so far, if the session has the option -log_view. Collective.
void view_petsc_log(const Communicator& ranks);

}  // namespace lrme
