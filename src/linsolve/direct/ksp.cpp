#include "linsolve/direct/ksp.hpp"

#include <petscksp.h>

#include <algorithm>
#include <utility>

#include "linsolve/direct/petsc_types.hpp"
#include "linsolve/outcome.hpp"
#include "linsolve/shell.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"
#include "runtime/petsc_options.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

// Lends a block's values to a Vec.
class Placed {
 public:
  Placed(Vec vector, const Block& block) : vector_(vector) { check(VecPlaceArray(vector, block.data())); }
  Placed(const Placed&) = delete;
  Placed& operator=(const Placed&) = delete;
  ~Placed() { static_cast<void>(VecResetArray(vector_)); }

  operator Vec() const { return vector_; }

 private:
  Vec vector_;
};

// Before PETSc 3.20, KSPSolve clears the solution, which the preconditioner then overwrites: a serial pass
// that costs a third of a banded solve. So the solution's Vec ignores VecSet.
void skip_clearing([[maybe_unused]] Vec solution) {
#if PETSC_VERSION_LT(3, 20, 0)
  constexpr auto set_operation = static_cast<VecOperation>(10);  // VECOP_SET of later releases
  PetscErrorCode (*const ignore)(Vec, PetscScalar) = [](Vec, PetscScalar) { return PetscErrorCode{}; };
  check(VecSetOperation(solution, set_operation, reinterpret_cast<void (*)()>(ignore)));
#endif
}

// Sets the KSP from those options that only print. False if there are none.
bool take_viewers(KSP ksp) {
  Owned<PetscOptions, PetscOptionsDestroy> viewers;
  for (const std::string& name : petsc_option_names()) {
    if (!has_word(printing_options, name)) continue;
    if (viewers == nullptr) check(PetscOptionsCreate(viewers.out()));
    check(PetscOptionsSetValue(viewers, text("-", options_prefix, name).c_str(),
                               petsc_option(name).value_or("").c_str()));
  }
  if (viewers == nullptr) return false;
  check(PetscOptionsPush(viewers));
  const PetscErrorCode code = KSPSetFromOptions(ksp);
  check(PetscOptionsPop());
  check_options(code);
  return true;
}

}  // namespace

struct BlockKsp::Objects {
  BlockOperator context;
  Owned<Mat, MatDestroy> matrix;
  Owned<KSP, KSPDestroy> ksp;
  Owned<Vec, VecDestroy> b;
  Owned<Vec, VecDestroy> x;
  Owned<Vec, VecDestroy> other;
  bool takes_all_options = false;
};

BlockKsp::BlockKsp(const Layout& layout, Index width) : objects_(std::make_unique<Objects>()) {
  auto& [context, matrix, ksp, b, x, other, takes_all_options] = *objects_;
  context.layout = layout;
  context.width = width;
  MPI_Comm comm = mpi_comm(layout.communicator);
  const PetscInt local = petsc_int(layout.local * width);
  const PetscInt global = petsc_int(layout.global * width);
  layout.communicator.barrier();
  for (Vec* vector : {b.out(), x.out(), other.out()}) {
    check(VecCreateMPIWithArray(comm, 1, local, global, nullptr, vector));
  }
  matrix = create_block_matrix(context);
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, options_prefix));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetType(ksp, KSPPREONLY));
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  set_direct_type(pc);
  takes_all_options = has_petsc_option("pc_type", direct_pc_type);
  if (takes_all_options) {
    check_options(KSPSetFromOptions(ksp));
  } else if (!take_viewers(ksp)) {
    context.keeps_failure = true;
    skip_clearing(x);
  }
}

BlockKsp::~BlockKsp() = default;

void BlockKsp::set_operator(const FactoredMatrix& matrix) {
  objects_->context.matrix = matrix;
  if (objects_->context.keeps_failure) return;  // nothing views the KSP
  PC pc = nullptr;
  check(KSPGetPC(objects_->ksp, &pc));
  check(PCShellSetName(pc, text("direct solver: ", name_of(matrix.solver)).c_str()));
}

bool BlockKsp::takes_all_options() const { return objects_->takes_all_options; }

void BlockKsp::solve(const Block& B, Block& X) {
  KSP ksp = objects_->ksp;
  if (!takes_all_options()) {
    check(KSPSolve(ksp, Placed(objects_->b, B), Placed(objects_->x, X)));
    if (auto& failure = objects_->context.failure) std::rethrow_exception(std::exchange(failure, nullptr));
    return;
  }
  std::fill(X.data(), X.row(X.layout().local), 0.0);  // for -ksp_initial_guess_nonzero
  B.layout().communicator.barrier();
  check_options(KSPSolve(ksp, Placed(objects_->b, B), Placed(objects_->x, X)));
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(ksp, &reason));
  // Values that are not finite come from the factors, which the next solver may do better.
  if (reason < 0 && reason != KSP_DIVERGED_NANORINF && reason != KSP_DIVERGED_PC_FAILED) {
    fail(LRME_DIVERGED, "the solve with ", describe(objects_->context.matrix.M.shift),
         " fails: ", describe_outcome(ksp, direct_pc_type));
  }
}

void BlockKsp::refine(const Block& B, Block& X) {
  const Block residual(B.layout(), B.cols());
  Block correction(B.layout(), B.cols());
  const Placed solution(objects_->other, X);
  check(MatResidual(objects_->matrix, Placed(objects_->b, B), solution, Placed(objects_->x, residual)));
  solve(residual, correction);
  check(VecAXPY(solution, 1, Placed(objects_->x, correction)));
}

}  // namespace lrme
