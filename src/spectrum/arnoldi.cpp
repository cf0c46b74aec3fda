#include "spectrum/arnoldi.hpp"

#include <slepceps.h>

#include <algorithm>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/vec.hpp"
#include "runtime/petsc.hpp"

namespace lrme {
namespace {

// An operator as a PETSc matrix.
class Shell {
 public:
  Shell(const Operator& M, const Layout& layout) : operator_(M), layout_(layout) {
    const PetscInt local = petsc_int(layout.local);
    const PetscInt global = petsc_int(layout.global);
    layout.communicator.barrier();
    check(MatCreateShell(mpi_comm(layout.communicator), local, local, global, global, this, matrix_.out()));
    check(MatShellSetOperation(matrix_, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
    check(MatShellSetVecType(matrix_, VECMPI));
  }
  Shell(const Shell&) = delete;
  Shell& operator=(const Shell&) = delete;

  operator Mat() const { return matrix_; }

  // Checks a call that has applied the operator.
  void conclude(PetscErrorCode code) const {
    check(code);
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  static PetscErrorCode multiply(Mat matrix, Vec x, Vec y) {
    return guard_callback([&] {
      Shell* shell = nullptr;
      check(MatShellGetContext(matrix, &shell));
      shell->apply(x, y);
    });
  }

  // SLEPc loses the vectors that it has lent if an error passes through it. So a failure waits, and the
  // identity stands in; but not on several ranks, where the others must be released at once.
  void apply(Vec x, Vec y) const {
    if (failure_) return check(VecCopy(x, y));
    try {
      Block column(layout_, 1);
      check(VecCopy(x, as_vec(column)));
      check(VecCopy(as_vec(operator_(column)), y));
      layout_.communicator.barrier();
    } catch (...) {
      if (layout_.communicator.size() > 1) throw;
      failure_ = std::current_exception();
      check(VecCopy(x, y));
    }
  }

  const Operator& operator_;
  Layout layout_;
  Owned<Mat, MatDestroy> matrix_;
  mutable std::exception_ptr failure_;
};

}  // namespace

std::vector<Complex> ritz_values(const Operator& M, const View& start, Index steps) {
  const Shell shell(M, start.layout);
  PetscInt m = petsc_int(std::min(steps, start.layout.global));
  const Block first = orthonormalize(start);
  Owned<BV, BVDestroy> V;
  check(BVCreate(mpi_comm(start.layout.communicator), V.out()));
  check(BVSetSizesFromVec(V, as_vec(first), m + 1));
  check(BVSetType(V, BVSVEC));
  check(BVInsertVec(V, 0, as_vec(first)));
  Matrix H(m + 1, m);
  Owned<Mat, MatDestroy> hessenberg;
  check(MatCreateSeqDense(MPI_COMM_SELF, m + 1, m, H.data(), hessenberg.out()));
  PetscReal last_norm = 0;
  PetscBool breakdown = PETSC_FALSE;
  start.layout.communicator.barrier();
  shell.conclude(BVMatArnoldi(V, shell, hessenberg, 0, &m, &last_norm, &breakdown));
  return eigenvalues(H.block(0, 0, m, m));
}

std::vector<Eigenpair> dominant_eigenpairs(const Operator& M, const View& start, Index count,
                                           Index products) {
  const Layout& layout = start.layout;
  const Shell shell(M, layout);
  const Index width = std::min(2 * count + 20, layout.global);
  Owned<EPS, EPSDestroy> eps;
  check(EPSCreate(mpi_comm(layout.communicator), eps.out()));
  check(EPSSetOperators(eps, shell, nullptr));
  check(EPSSetProblemType(eps, EPS_NHEP));
  check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  check(EPSSetDimensions(eps, petsc_int(std::min(count, width)), petsc_int(width), PETSC_DEFAULT));
  check(EPSSetTolerances(eps, 1e-13, petsc_int(1 + 2 * products / width)));
  const Block first = copy(start);
  const auto first_vec = as_vec(first);
  Vec initial = first_vec;
  check(EPSSetInitialSpace(eps, 1, &initial));
  layout.communicator.barrier();
  shell.conclude(EPSSolve(eps));

  PetscInt converged = 0;
  check(EPSGetConverged(eps, &converged));
  std::vector<Eigenpair> pairs;
  for (PetscInt i = 0; i < converged; ++i) {
    Block re(layout, 1);
    Block im(layout, 1);
    double value_re = 0;
    double value_im = 0;
    check(EPSGetEigenpair(eps, i, &value_re, &value_im, as_vec(re), as_vec(im)));
    if (value_im >= 0) pairs.push_back({{value_re, value_im}, value_im == 0 ? copy(re) : join({re, im})});
  }
  return pairs;
}

}  // namespace lrme
