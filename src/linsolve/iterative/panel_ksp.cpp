#include "linsolve/iterative/panel_ksp.hpp"

#include <petsc/private/kspimpl.h>

#include <algorithm>

#include "linsolve/shell.hpp"
#include "linsolve/systems.hpp"
#include "runtime/petsc_options.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

constexpr const char* panel_ksp_type = "lrme";

// The context of the KSP and of its Mat.
struct PanelSolve {
  const PanelSolver& solver;
  const PanelProblem& problem;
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

// A user may name the type for a KSP with another Mat, and then needs PETSc's kind of error.
PetscErrorCode set_up_panel(KSP ksp) {
  PetscCheck(ksp->data != nullptr, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "the KSP type lrme is the default of iterative solves, and cannot be named");
  return PetscErrorCode{};
}

PetscErrorCode solve_panel(KSP ksp) {
  auto& [solver, problem, outcome, failure] = *static_cast<PanelSolve*>(ksp->data);
  try {
    outcome = solver.solve(problem, ksp->rtol, [ksp](int passes, double residual) {
      ksp->its = passes;
      ksp->rnorm = residual;
      check(PetscObjectStateIncrease(as_object(ksp->vec_sol)));
      check(KSPMonitor(ksp, passes, residual));
    });
  } catch (...) {
    failure = std::current_exception();
  }
  ksp->reason = outcome.residual == infinity ? KSP_DIVERGED_NANORINF : KSP_DIVERGED_ITS;
  if (outcome.converged) ksp->reason = KSP_CONVERGED_RTOL;
  return PetscErrorCode{};
}

PetscErrorCode view_panel(KSP ksp, PetscViewer viewer) {
  return guard_callback([&] {
    if (ksp->data != nullptr) print_line(viewer, static_cast<PanelSolve*>(ksp->data)->solver.description());
  });
}

PetscErrorCode create_panel_ksp(KSP ksp) {
  ksp->ops->setup = set_up_panel;
  ksp->ops->solve = solve_panel;
  ksp->ops->view = view_panel;
  ksp->ops->buildsolution = KSPBuildSolutionDefault;
  ksp->ops->buildresidual = KSPBuildResidualDefault;
  return KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 1);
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
  static const PetscErrorCode registered = KSPRegister(panel_ksp_type, create_panel_ksp);
  check(registered);
  const Layout& layout = solver.layout();
  MPI_Comm comm = mpi_comm(layout.communicator);
  const PetscInt global = petsc_int(layout.global * problem.width);
  const PetscInt local = petsc_int(layout.local * problem.width);
  PanelSolve context{solver, problem};
  Owned<Vec, VecDestroy> b;
  Owned<Vec, VecDestroy> x;
  Owned<Mat, MatDestroy> matrix;
  Owned<KSP, KSPDestroy> ksp;
  PC pc = nullptr;
  layout.communicator.barrier();
  check(VecCreateMPIWithArray(comm, 1, local, global, problem.B, b.out()));
  check(VecCreateMPIWithArray(comm, 1, local, global, problem.X, x.out()));
  check(MatCreateShell(comm, local, local, global, global, &context, matrix.out()));
  check(MatShellSetOperation(matrix, MATOP_MULT, as_operation(multiply_panel)));
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, options_prefix));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetType(ksp, panel_ksp_type));
  static_cast<KSP>(ksp)->data = &context;
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCNONE));
  check(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));  // saves a serial pass that would clear x again
  check(KSPSetTolerances(ksp, tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  if (petsc_options_version() != 0) check_options(KSPSetFromOptions(ksp));
  const PetscErrorCode code = KSPSolve(ksp, b, x);
  if (context.failure) std::rethrow_exception(context.failure);
  check_options(code);
  return context.outcome;
}

}  // namespace lrme
