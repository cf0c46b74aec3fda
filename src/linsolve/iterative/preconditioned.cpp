#include "linsolve/iterative/preconditioned.hpp"

#include "linsolve/assembled/configure.hpp"
#include "linsolve/outcome.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/vec.hpp"
#include "runtime/error.hpp"
#include "runtime/petsc_options.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

MPI_Comm comm_of(Mat matrix) { return PetscObjectComm(as_object(matrix)); }

void set_on_own_block(PC jacobi, const std::string& type) {
  KSP* blocks = nullptr;
  PC pc = nullptr;
  check(PCBJacobiGetSubKSP(jacobi, nullptr, nullptr, &blocks));
  check(KSPGetPC(blocks[0], &pc));
  check(PCSetType(pc, type.c_str()));
  check(PCSetOptionsPrefix(pc, options_prefix));
  check_options(PCSetFromOptions(pc));
}

const Preconditioner& inside(PC shell) {
  Preconditioner* preconditioner = nullptr;
  check(PCShellGetContext(shell, &preconditioner));
  return *preconditioner;
}

template <Op op>
PetscErrorCode apply_inside(PC shell, Vec b, Vec x) {
  return guard_callback([&] { inside(shell).apply(b, x, op); });
}

PetscErrorCode view_inside(PC shell, PetscViewer viewer) {
  return guard_callback([&] { inside(shell).view(viewer); });
}

}  // namespace

Preconditioner::Preconditioner(OwnedMat matrix, const Layout& layout, const std::string& type, bool symmetric)
    : type_(type), matrix_(std::move(matrix)) {
  require(!has_word("eisenstat deflation", type), "the preconditioner ", type,
          " changes the system of its KSP, so shifts cannot share it; take the linear-solver petsc");
  if (symmetric) check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatCreateVecs(matrix_, x_.out(), b_.out()));
  check(PCCreate(comm_of(matrix_), pc_.out()));
  check(PCSetOptionsPrefix(pc_, options_prefix));
  check(PCSetOperators(pc_, matrix_, matrix_));
  TemporaryOptions defaults;
  if (type == PCGAMG &&
      !symmetric) {  // smoothed aggregates and Chebyshev's smoother diverge under convection
    defaults.set_default("pc_gamg_agg_nsmooths", "0");
    defaults.set_default("mg_levels_ksp_type", "richardson");
    defaults.set_default("mg_levels_ksp_max_it", "1");
    defaults.set_default("mg_levels_pc_type", "bjacobi");
  }
  if (type == PCFIELDSPLIT && chosen_preconditioner().empty()) {  // lrme's choice for a saddle point
    defaults.set_default("pc_fieldsplit_detect_saddle_point", "true");
    defaults.set_default("pc_fieldsplit_type", "schur");
    defaults.set_default("pc_fieldsplit_schur_precondition", "selfp");
    defaults.set_default("fieldsplit_0_ksp_type", "preonly");
    defaults.set_default("fieldsplit_1_ksp_type", "preonly");
    defaults.set_default("fieldsplit_0_pc_type", "bjacobi");
    defaults.set_default("fieldsplit_1_pc_type", "gamg");
  }
  const int ranks = layout.communicator.size();
  if (ranks > 1 && has_word("lu cholesky", type))
    defaults.set_default("pc_factor_mat_solver_type", MATSOLVERMUMPS);
  if (ranks > 1 && has_word("ilu icc", type)) {
    check(PCSetType(pc_, PCBJACOBI));
    check(PCSetUp(pc_));
    set_on_own_block(pc_, type);
  } else {
    check_options(PCSetType(pc_, type.c_str()));
    set_up_from_options(pc_, layout);
  }
  check_options(PCSetUpOnBlocks(pc_), "the preconditioner " + type);
}

void Preconditioner::apply(Vec b, Vec x, Op op) const {
  const auto apply_to = [&](Vec from, Vec to) {
    const PetscErrorCode code = op == Op::plain ? PCApply(pc_, from, to) : PCApplyTranspose(pc_, from, to);
    if (code != 0) check_options(code, "the preconditioner " + type_);
  };
  PetscInt given = 0;
  PetscInt own = 0;
  check(VecGetSize(b, &given));
  check(VecGetSize(b_, &own));
  if (given == own) return apply_to(b, x);
  for (const PetscInt part : {0, 1}) {
    check(VecStrideGather(b, part, b_, INSERT_VALUES));
    apply_to(b_, x_);
    check(VecStrideScatter(x_, part, x, INSERT_VALUES));
  }
}

void Preconditioner::view(PetscViewer viewer) const { check(PCView(pc_, viewer)); }

KrylovSolver::KrylovSolver(Mat matrix, const Preconditioner& preconditioner, const Settings& settings)
    : preconditioner_(preconditioner) {
  check(KSPCreate(comm_of(matrix), ksp_.out()));
  check(KSPSetOperators(ksp_, matrix, matrix));
  check(KSPSetOptionsPrefix(ksp_, options_prefix));
  PC shell = nullptr;
  check(KSPGetPC(ksp_, &shell));
  check(PCSetOptionsPrefix(shell, "lrme_shell_"));  // the user's options are for the preconditioner inside
  check(PCSetType(shell, PCSHELL));
  check(PCShellSetContext(shell, const_cast<Preconditioner*>(&preconditioner)));
  check(PCShellSetName(shell, "shared by nearby shifts"));
  check(PCShellSetApply(shell, apply_inside<Op::plain>));
  check(PCShellSetApplyTranspose(shell, apply_inside<Op::transposed>));
  check(PCShellSetView(shell, view_inside));
  check(KSPSetType(ksp_, settings.type));
  check(KSPSetTolerances(ksp_, settings.tolerance, 0, PETSC_DEFAULT, settings.most_iterations));
  check_options(KSPSetFromOptions(ksp_));
  // A preconditioner may be another shift's, so applying it once is no solve.
  if (settings.insist || has_word("preonly none", type_of(ksp_))) check(KSPSetType(ksp_, KSPGMRES));
  // It is the true residual that enters the equation's.
  if (!petsc_option("ksp_pc_side") && !petsc_option("ksp_norm_type") &&
      has_word("cg fcg pipecg cr gmres lgmres dgmres bcgs cgs richardson", type_of(ksp_))) {
    check(KSPSetNormType(ksp_, KSP_NORM_UNPRECONDITIONED));
  }
}

bool KrylovSolver::solve(const Block& b, Block& x) {
  b.layout().communicator.barrier();
  check_options(KSPSolve(ksp_, as_vec(b, b.cols()), as_vec(x, x.cols())),
                describe(ksp_, preconditioner_.type()));
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(ksp_, &reason));
  return reason > 0 || (reason == KSP_DIVERGED_ITS && is_at_rounding_level(x));
}

// An ill-conditioned matrix allows no residual as small as the tightest tolerance.
bool KrylovSolver::is_at_rounding_level(const Block& x) const {
  Mat matrix = nullptr;
  PetscReal residual = 0;
  PetscReal matrix_norm = 0;
  check(KSPGetOperators(ksp_, &matrix, nullptr));
  check(KSPGetResidualNorm(ksp_, &residual));
  check(MatNorm(matrix, NORM_INFINITY, &matrix_norm));
  return residual <= 10 * epsilon * matrix_norm * norm(x);
}

Index KrylovSolver::iterations() const { return iterations_of(ksp_); }

std::string KrylovSolver::failure() const { return describe_outcome(ksp_, preconditioner_.type()); }

}  // namespace lrme
