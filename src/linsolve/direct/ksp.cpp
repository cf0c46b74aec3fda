#include "linsolve/direct/ksp.hpp"

#include <petsc/private/vecimpl.h>
#include <petscksp.h>

#include <cstddef>
#include <exception>
#include <utility>

#include "runtime/petsc.hpp"

namespace lrme {
namespace {

struct Operators {
  ShiftedMatrix M;
  Factorization* factors = nullptr;
  Index width = 0;
  // An error that passes through KSPSolve leaves its vectors locked and its count of nested solves, which
  // the host's solvers share, too high. So the preconditioner keeps its exception for afterwards.
  std::exception_ptr failure;
};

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

template <class Map>
void map_values(Vec from, Vec to, const Map& map) {
  const PetscScalar* in = nullptr;
  PetscScalar* out = nullptr;
  check(VecGetArrayRead(from, &in));
  check(VecGetArrayWrite(to, &out));
  map(in, out);
  check(VecRestoreArrayWrite(to, &out));
  check(VecRestoreArrayRead(from, &in));
}

PetscErrorCode apply_matrix(Mat matrix, Vec x, Vec y) {
  return guard_callback([&] {
    Operators* operators = nullptr;
    check(MatShellGetContext(matrix, &operators));
    map_values(x, y, [&](const double* X, double* Y) { multiply(operators->M, X, Y, operators->width); });
  });
}

PetscErrorCode apply_factors(PC preconditioner, Vec b, Vec x) {
  return guard_callback([&] {
    Operators* operators = nullptr;
    check(PCShellGetContext(preconditioner, &operators));
    map_values(b, x, [&](const double* B, double* X) {
      try {
        operators->factors->solve(B, X, operators->width, operators->M.op);
      } catch (...) {
        operators->failure = std::current_exception();
      }
    });
  });
}

// KSPSolve clears the solution, which the preconditioner then overwrites: a serial pass that costs a third of
// a banded solve. So the solution's Vec ignores VecSet.
void skip_clearing(Vec solution) {
  // PETSc 3.18 has no name for this operation, whose number is its place in the table.
  constexpr auto set_operation = static_cast<VecOperation>(offsetof(_VecOps, set) / sizeof(void (*)()));
  PetscErrorCode (*const ignore)(Vec, PetscScalar) = [](Vec, PetscScalar) { return PetscErrorCode{}; };
  check(VecSetOperation(solution, set_operation, reinterpret_cast<void (*)()>(ignore)));
}

}  // namespace

struct BlockKsp::Objects {
  Operators operators;
  Owned<Mat, MatDestroy> matrix;
  Owned<KSP, KSPDestroy> ksp;
  Owned<Vec, VecDestroy> b;
  Owned<Vec, VecDestroy> x;
  Owned<Vec, VecDestroy> other;
};

BlockKsp::BlockKsp(const Layout& layout, Index width) : objects_(std::make_unique<Objects>()) {
  auto& [operators, matrix, ksp, b, x, other] = *objects_;
  operators.width = width;
  MPI_Comm comm = mpi_comm(layout.communicator);
  const PetscInt local = petsc_int(layout.local * width);
  const PetscInt global = petsc_int(layout.global * width);
  layout.communicator.barrier();
  for (Vec* vector : {b.out(), x.out(), other.out()}) {
    check(VecCreateMPIWithArray(comm, 1, local, global, nullptr, vector));
  }
  skip_clearing(x);
  check(MatCreateShell(comm, local, local, global, global, &operators, matrix.out()));
  check(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<void (*)()>(apply_matrix)));
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetType(ksp, KSPPREONLY));
  PC preconditioner = nullptr;
  check(KSPGetPC(ksp, &preconditioner));
  check(PCSetType(preconditioner, PCSHELL));
  check(PCShellSetContext(preconditioner, &operators));
  check(PCShellSetApply(preconditioner, apply_factors));
}

BlockKsp::~BlockKsp() = default;

void BlockKsp::set_operators(const ShiftedMatrix& M, Factorization& factors) {
  objects_->operators.M = M;
  objects_->operators.factors = &factors;
}

void BlockKsp::solve(const Block& B, Block& X) {
  check(KSPSolve(objects_->ksp, Placed(objects_->b, B), Placed(objects_->x, X)));
  if (auto& failure = objects_->operators.failure) std::rethrow_exception(std::exchange(failure, nullptr));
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
