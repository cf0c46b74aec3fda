#include "linsolve/preconditioned.hpp"

#include "lowrank/vec.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

template <class Object>
MPI_Comm comm_of(Object object) {
  return PetscObjectComm(reinterpret_cast<PetscObject>(object));
}

// A failure here comes from the user's options.
void check_options(PetscErrorCode code) {
  try {
    check(code);
  } catch (const Error& error) {
    fail(LRME_INVALID_INPUT, "the PETSc options are refused: ", error.what());
  }
}

void set_default(const std::string& name, const char* value) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, options_prefix, text("-", name).c_str(), &given));
  if (given == PETSC_FALSE)
    check(PetscOptionsSetValue(nullptr, text("-", options_prefix, name).c_str(), value));
}

}  // namespace

Preconditioner::Preconditioner(OwnedMat matrix, bool symmetric) : matrix_(std::move(matrix)) {
  if (symmetric) check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatCreateVecs(matrix_, x_.out(), b_.out()));
  check(PCCreate(comm_of<Mat>(matrix_), pc_.out()));
  check(PCSetOptionsPrefix(pc_, options_prefix));
  check(PCSetOperators(pc_, matrix_, matrix_));
  set_default("pc_type", "gamg");
  check_options(PCSetFromOptions(pc_));
  int ranks = 0;
  check_mpi(MPI_Comm_size(comm_of<Mat>(matrix_), &ranks));
  if (ranks > 1 && has_word("ilu icc", name())) check(PCSetType(pc_, PCBJACOBI));  // with that on each rank
  check(PCSetUp(pc_));
}

void Preconditioner::apply(Vec b, Vec x) const {
  PetscInt parts = 0;
  check(VecGetBlockSize(b, &parts));
  if (parts == 1) return check(PCApply(pc_, b, x));
  for (PetscInt part = 0; part < parts; ++part) {
    check(VecStrideGather(b, part, b_, INSERT_VALUES));
    check(PCApply(pc_, b_, x_));
    check(VecStrideScatter(x_, part, x, INSERT_VALUES));
  }
}

std::string Preconditioner::name() const {
  PCType type = nullptr;
  check(PCGetType(pc_, &type));
  return type;
}

KrylovSolver::KrylovSolver(Mat R, Mat I, const Preconditioner& preconditioner, const Settings& settings)
    : preconditioner_(preconditioner) {
  if (I != nullptr) make_real_form(R, I);
  Mat matrix = I != nullptr ? real_form_ : R;
  check(KSPCreate(comm_of(R), ksp_.out()));
  check(KSPSetOperators(ksp_, matrix, matrix));
  configure(settings);
}

void KrylovSolver::make_real_form(Mat R, Mat I) {
  check(MatCreateMAIJ(R, 2, on_pairs_[0].out()));
  check(MatCreateMAIJ(I, 2, on_pairs_[1].out()));
  check(MatCreateVecs(on_pairs_[0], product_.out(), nullptr));
  PetscInt local = 0;
  PetscInt global = 0;
  check(VecGetLocalSize(product_, &local));
  check(VecGetSize(product_, &global));
  check(MatCreateShell(comm_of(R), local, local, global, global, this, real_form_.out()));
  check(MatSetBlockSize(real_form_, 2));
  PetscErrorCode (*const product)(Mat, Vec, Vec) = [](Mat shell, Vec x, Vec y) {
    return guard_callback([&] {
      KrylovSolver* self = nullptr;
      check(MatShellGetContext(shell, &self));
      self->multiply(x, y);
    });
  };
  check(MatShellSetOperation(real_form_, MATOP_MULT, reinterpret_cast<void (*)()>(product)));
}

// y = R x + i (I x)
void KrylovSolver::multiply(Vec x, Vec y) const {
  check(MatMult(on_pairs_[1], x, product_));
  PetscInt size = 0;
  PetscScalar* z = nullptr;
  check(VecGetLocalSize(product_, &size));
  check(VecGetArray(product_, &z));
  for (PetscInt i = 0; i < size; i += 2) z[i] = -std::exchange(z[i + 1], z[i]);
  check(VecRestoreArray(product_, &z));
  check(MatMultAdd(on_pairs_[0], x, product_, y));
}

void KrylovSolver::configure(const Settings& settings) {
  constexpr PetscInt most_iterations = 1000;
  check(KSPSetOptionsPrefix(ksp_, options_prefix));
  PC shell = nullptr;
  check(KSPGetPC(ksp_, &shell));
  check(PCSetOptionsPrefix(shell, "lrme_shell_"));  // the user's options are for the preconditioner inside
  check(PCSetType(shell, PCSHELL));
  check(PCShellSetContext(shell, this));
  check(PCShellSetApply(shell, [](PC pc, Vec b, Vec x) {
    return guard_callback([&] {
      KrylovSolver* self = nullptr;
      check(PCShellGetContext(pc, &self));
      self->preconditioner_.apply(b, x);
    });
  }));
  check(KSPSetType(ksp_, settings.type));
  check(KSPSetTolerances(ksp_, settings.tolerance, 0, PETSC_DEFAULT, most_iterations));
  check_options(KSPSetFromOptions(ksp_));
  KSPType type = nullptr;
  check(KSPGetType(ksp_, &type));
  // A preconditioner may be another shift's, so applying it once is no solve.
  if (settings.insist || type == std::string_view(KSPPREONLY)) check(KSPSetType(ksp_, KSPGMRES));
  // It is the true residual that enters the equation's.
  check(KSPGetType(ksp_, &type));
  if (has_word("cg fcg pipecg cr gmres lgmres dgmres bcgs bcgsl cgs richardson", type)) {
    check(KSPSetNormType(ksp_, KSP_NORM_UNPRECONDITIONED));
  }
}

bool KrylovSolver::solve(const Block& b, Block& x) {
  check(KSPSolve(ksp_, as_vec(b, b.cols()), as_vec(x, x.cols())));
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(ksp_, &reason));
  return reason > 0;
}

Index KrylovSolver::iterations() const {
  PetscInt count = 0;
  check(KSPGetIterationNumber(ksp_, &count));
  return count;
}

std::string KrylovSolver::failure() const {
  KSPType type = nullptr;
  const char* reason = nullptr;
  check(KSPGetType(ksp_, &type));
  check(KSPGetConvergedReasonString(ksp_, &reason));
  return text(type, " with the preconditioner ", preconditioner_.name(), " ends with ", reason, " after ",
              iterations(), " iterations");
}

}  // namespace lrme
