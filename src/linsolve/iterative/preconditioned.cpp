#include "linsolve/iterative/preconditioned.hpp"

#include <algorithm>
#include <span>

#include "lowrank/orthogonal.hpp"
#include "lowrank/vec.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

MPI_Comm comm_of(Mat matrix) { return PetscObjectComm(reinterpret_cast<PetscObject>(matrix)); }

// A failure here comes from the user's options.
void check_options(PetscErrorCode code) {
  try {
    check(code);
  } catch (const Error& error) {
    if (error.status() == LRME_OUT_OF_MEMORY) throw;
    fail(LRME_INVALID_INPUT, "the PETSc options are refused: ", error.what());
  }
}

// While it lives, these options hold unless the user has given them.
class Defaults {
 public:
  Defaults() = default;
  Defaults(const Defaults&) = delete;
  Defaults& operator=(const Defaults&) = delete;
  ~Defaults() {
    for (const std::string& name : names_) static_cast<void>(PetscOptionsClearValue(nullptr, name.c_str()));
  }

  void set(const char* name, const char* value) {
    const std::string whole = text("-", options_prefix, name);
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, whole.c_str(), &given));
    if (given == PETSC_FALSE) check(PetscOptionsSetValue(nullptr, names_.emplace_back(whole).c_str(), value));
  }

 private:
  std::vector<std::string> names_;
};

void set_on_own_block(PC jacobi, const std::string& type) {
  KSP* blocks = nullptr;
  PC pc = nullptr;
  check(PCBJacobiGetSubKSP(jacobi, nullptr, nullptr, &blocks));
  check(KSPGetPC(blocks[0], &pc));
  check(PCSetType(pc, type.c_str()));
  check(PCSetOptionsPrefix(pc, options_prefix));
  check_options(PCSetFromOptions(pc));
}

// SuperLU_DIST waits for ever if a rank has no rows.
void require_rows_for_superlu(PC pc, Mat matrix, int ranks) {
  MatSolverType solver = nullptr;
  const PetscInt* starts = nullptr;
  check(PCFactorGetMatSolverType(pc, &solver));
  check(MatGetOwnershipRanges(matrix, &starts));
  const std::span bounds(starts, ranks + 1);
  if (solver != nullptr && std::string_view(solver) == MATSOLVERSUPERLU_DIST &&
      std::ranges::adjacent_find(bounds) != bounds.end())
    fail(LRME_UNSUPPORTED, "superlu_dist needs rows on every rank; mumps does not");
}

PetscErrorCode apply_inside(PC shell, Vec b, Vec x) {
  return guard_callback([&] {
    Preconditioner* preconditioner = nullptr;
    check(PCShellGetContext(shell, &preconditioner));
    preconditioner->apply(b, x);
  });
}

}  // namespace

std::string chosen_preconditioner() {
  std::array<char, 64> type{};
  check(PetscOptionsGetString(nullptr, options_prefix, "-pc_type", type.data(), type.size(), nullptr));
  return type.data();
}

Preconditioner::Preconditioner(OwnedMat matrix, const std::string& type, bool symmetric)
    : type_(type), matrix_(std::move(matrix)) {
  if (symmetric) check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatCreateVecs(matrix_, x_.out(), b_.out()));
  check(PCCreate(comm_of(matrix_), pc_.out()));
  check(PCSetOptionsPrefix(pc_, options_prefix));
  check(PCSetOperators(pc_, matrix_, matrix_));
  Defaults defaults;
  if (type == PCGAMG &&
      !symmetric) {  // smoothed aggregates and Chebyshev's smoother diverge under convection
    defaults.set("pc_gamg_agg_nsmooths", "0");
    defaults.set("mg_levels_ksp_type", "richardson");
    defaults.set("mg_levels_ksp_max_it", "1");
    defaults.set("mg_levels_pc_type", "bjacobi");
  }
  int ranks = 0;
  check_mpi(MPI_Comm_size(comm_of(matrix_), &ranks));
  if (ranks > 1 && has_word("lu cholesky", type)) defaults.set("pc_factor_mat_solver_type", MATSOLVERMUMPS);
  const bool by_blocks = ranks > 1 && has_word("ilu icc", type);
  check_options(PCSetType(pc_, by_blocks ? PCBJACOBI : type.c_str()));
  if (!by_blocks) check_options(PCSetFromOptions(pc_));
  require_rows_for_superlu(pc_, matrix_, ranks);
  const PetscErrorCode code = PCSetUp(pc_);
  chosen_preconditioner().empty() ? check(code) : check_options(code);
  if (by_blocks) set_on_own_block(pc_, type);
  check(PCSetUpOnBlocks(pc_));
}

void Preconditioner::apply(Vec b, Vec x) const {
  PetscInt given = 0;
  PetscInt own = 0;
  check(VecGetSize(b, &given));
  check(VecGetSize(b_, &own));
  if (given == own) return check(PCApply(pc_, b, x));
  for (const PetscInt part : {0, 1}) {
    check(VecStrideGather(b, part, b_, INSERT_VALUES));
    check(PCApply(pc_, b_, x_));
    check(VecStrideScatter(x_, part, x, INSERT_VALUES));
  }
}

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
  check(PCShellSetApply(shell, apply_inside));
  check(KSPSetType(ksp_, settings.type));
  check(KSPSetTolerances(ksp_, settings.tolerance, 0, PETSC_DEFAULT, settings.most_iterations));
  check_options(KSPSetFromOptions(ksp_));
  // A preconditioner may be another shift's, so applying it once is no solve.
  if (settings.insist || type() == KSPPREONLY) check(KSPSetType(ksp_, KSPGMRES));
  // It is the true residual that enters the equation's.
  if (has_word("cg fcg pipecg cr gmres lgmres dgmres bcgs bcgsl cgs richardson", type())) {
    check(KSPSetNormType(ksp_, KSP_NORM_UNPRECONDITIONED));
  }
}

std::string_view KrylovSolver::type() const {
  KSPType name = nullptr;
  check(KSPGetType(ksp_, &name));
  return name;
}

bool KrylovSolver::solve(const Block& b, Block& x) {
  b.layout().communicator.barrier();
  check(KSPSolve(ksp_, as_vec(b, b.cols()), as_vec(x, x.cols())));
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

Index KrylovSolver::iterations() const {
  PetscInt count = 0;
  check(KSPGetIterationNumber(ksp_, &count));
  return count;
}

std::string KrylovSolver::failure() const {
  const char* reason = nullptr;
  check(KSPGetConvergedReasonString(ksp_, &reason));
  return text(type(), " with the preconditioner ", preconditioner_.type(), " ends with ", reason, " after ",
              iterations(), " iterations");
}

}  // namespace lrme
