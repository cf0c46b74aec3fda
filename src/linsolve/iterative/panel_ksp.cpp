#include "linsolve/iterative/panel_ksp.hpp"

#include <petscksp.h>

#include <algorithm>

#include "linsolve/shell.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"
#include "runtime/petsc_options.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

// The context of the PC and of its Mat.
struct PanelSolve {
  const PanelSolver& solver;
  const PanelProblem& problem;
  KSP ksp = nullptr;
  bool has_options = false;
  int passes = 0;
  PanelOutcome outcome{};
  std::exception_ptr failure{};  // an error that passed through KSPSolve would leave its vectors locked
};

PetscErrorCode multiply_panel(Mat matrix, Vec x, Vec y) {
  return guard_callback([&] {
    PanelSolve* context = nullptr;
    check(MatShellGetContext(matrix, &context));
    map_values(x, y,
               [&](const double* X, double* Y) { context->solver.multiply(X, Y, context->problem.width); });
  });
}

// The solver writes to the Vec's array behind PETSc's back.
void call_monitors(KSP ksp, int passes, double residual) {
  Vec x = nullptr;
  PetscScalar* values = nullptr;
  check(KSPGetSolution(ksp, &x));
  check(VecGetArray(x, &values));
  check(VecRestoreArray(x, &values));
  check(KSPMonitor(ksp, passes, residual));
}

PetscErrorCode solve_panel(PC pc, Vec /*b*/, Vec /*x*/) {
  PanelSolve* context = nullptr;
  PetscCall(PCShellGetContext(pc, &context));
  try {
    double tolerance = 0;
    check(KSPGetTolerances(context->ksp, &tolerance, nullptr, nullptr, nullptr));
    context->outcome = context->solver.solve(context->problem, tolerance, [&](int passes, double residual) {
      context->passes = passes;
      if (context->has_options) call_monitors(context->ksp, passes, residual);
    });
  } catch (...) {
    context->failure = std::current_exception();
  }
  return PetscErrorCode{};
}

// Richardson's KSP leaves its whole loop to the PC, and reports the PC's count and reason. It does so only
// without monitors, which therefore come in here.
PetscErrorCode iterate_panel(PC pc, Vec b, Vec x, Vec /*work*/, PetscReal /*relative*/,
                             PetscReal /*absolute*/, PetscReal /*divergence*/, PetscInt /*most*/,
                             PetscBool /*from_zero*/, PetscInt* passes, PCRichardsonConvergedReason* reason) {
  PanelSolve* context = nullptr;
  PetscCall(PCShellGetContext(pc, &context));
  PetscCall(KSPMonitorSetFromOptions(context->ksp, "-ksp_monitor", "preconditioned_residual", nullptr));
  PetscCall(KSPMonitorSetFromOptions(context->ksp, "-ksp_monitor_true_residual", "true_residual", nullptr));
  PetscCall(solve_panel(pc, b, x));
  const PanelOutcome& outcome = context->outcome;
  const KSPConvergedReason failure = outcome.residual == infinity ? KSP_DIVERGED_NANORINF : KSP_DIVERGED_ITS;
  *reason = static_cast<PCRichardsonConvergedReason>(outcome.converged ? KSP_CONVERGED_RTOL : failure);
  *passes = context->passes;
  return PetscErrorCode{};
}

// Richardson's KSP allocates two more panels, so it serves only for options, which preonly passes over.
void choose_types(PanelSolve& context) {
  KSP ksp = context.ksp;
  PC pc = nullptr;
  context.has_options = petsc_options_version() != 0 &&
                        std::ranges::any_of(petsc_option_names(),
                                            [](const std::string& name) { return name.starts_with("ksp_"); });
  check(KSPSetType(ksp, context.has_options ? KSPRICHARDSON : KSPPREONLY));
  check(KSPSetNormType(ksp, KSP_NORM_NONE));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetContext(pc, &context));
  check(PCShellSetApply(pc, solve_panel));
  if (!context.has_options) return;
  check(PCShellSetApplyRichardson(pc, iterate_panel));
  check(PCShellSetName(pc, text("lrme: ", context.solver.description()).c_str()));
}

}  // namespace

bool options_choose_a_krylov_solver() {
  return petsc_options_version() != 0 &&
         std::ranges::any_of(petsc_option_names(), [](const std::string& name) {
           const bool configures = has_word("ksp pc mg sub fieldsplit", name.substr(0, name.find('_')));
           return configures && name != "ksp_rtol" && !has_word(printing_options, name);
         });
}

PanelOutcome solve_by_ksp(const PanelSolver& solver, const PanelProblem& problem, double tolerance) {
  const Layout& layout = solver.layout();
  MPI_Comm comm = mpi_comm(layout.communicator);
  const PetscInt global = petsc_int(layout.global * problem.width);
  const PetscInt local = petsc_int(layout.local * problem.width);
  PanelSolve context{solver, problem};
  Owned<Vec, VecDestroy> b;
  Owned<Vec, VecDestroy> x;
  Owned<Mat, MatDestroy> matrix;
  Owned<KSP, KSPDestroy> ksp;
  layout.communicator.barrier();
  check(VecCreateMPIWithArray(comm, 1, local, global, problem.B, b.out()));
  check(VecCreateMPIWithArray(comm, 1, local, global, problem.X, x.out()));
  check(MatCreateShell(comm, local, local, global, global, &context, matrix.out()));
  check(MatShellSetOperation(matrix, MATOP_MULT, as_operation(multiply_panel)));
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, options_prefix));
  check(KSPSetOperators(ksp, matrix, matrix));
  context.ksp = ksp;
  choose_types(context);
  check(KSPSetTolerances(ksp, tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  if (petsc_options_version() != 0) check_options(KSPSetFromOptions(ksp));
  check(KSPMonitorCancel(ksp));
  const PetscErrorCode code = KSPSolve(ksp, b, x);
  if (context.failure) std::rethrow_exception(context.failure);
  check_options(code);
  return context.outcome;
}

}  // namespace lrme
