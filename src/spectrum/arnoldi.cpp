#include "spectrum/arnoldi.hpp"

#include <slepceps.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/vec.hpp"
#include "runtime/error.hpp"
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

  // Checks a call that has applied the operator. False if LAPACK gave up on its small problem, as it may
  // where it sorts eigenvalues that nearly coincide.
  [[nodiscard]] bool conclude(PetscErrorCode code) const {
    try {
      check(code);
    } catch (const Error& error) {
      if (code != PETSC_ERR_LIB ||
          std::string_view(error.what()).find("LAPACK subroutine") == std::string_view::npos)
        throw;
    }
    if (failure_) std::rethrow_exception(failure_);
    return code == 0;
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
  // identity stands in; but not one that may be this rank's alone, where the others must be released at once.
  void apply(Vec x, Vec y) const {
    if (failure_) return check(VecCopy(x, y));
    try {
      Block column(layout_, 1);
      check(VecCopy(x, as_vec(column)));
      const Block image = operator_(column);
      if (!is_finite(inner(image, image)))
        failure_ = std::make_exception_ptr(Breakdown("a product in an eigenvalue problem overflows"));
      check(VecCopy(as_vec(failure_ ? column : image), y));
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

// One run of the Krylov-Schur method, for the eigenvalues of largest modulus.
class Eigensolver {
 public:
  struct Request {
    Index count;
    Index width;  // of the basis
    Index restarts;
    EPSConv test;
    double tolerance;
  };

  Eigensolver(const Operator& M, const View& start, const Request& request)
      : layout_(start.layout), shell_(M, layout_), start_(orthonormalize(start)) {
    if (start_.cols() == 0) return;
    const Index width = std::min(std::max(request.width, request.count + 1), layout_.global);
    layout_.communicator.barrier();
    check(EPSCreate(mpi_comm(layout_.communicator), eps_.out()));
    check(EPSSetOptionsPrefix(eps_, options_prefix));
    check(EPSSetOperators(eps_, shell_, nullptr));
    check(EPSSetProblemType(eps_, EPS_NHEP));
    check(EPSSetDimensions(eps_, petsc_int(std::min(request.count, width)), petsc_int(width), PETSC_DEFAULT));
    const auto first = as_vec(start_);
    Vec initial = first;
    check(EPSSetInitialSpace(eps_, 1, &initial));
    check_options(EPSSetFromOptions(eps_), "the eigensolver");
    // The options may change how it works, but not what it looks for.
    check(EPSSetWhichEigenpairs(eps_, EPS_LARGEST_MAGNITUDE));
    check(EPSSetConvergenceTest(eps_, request.test));
    check(EPSSetTolerances(eps_, request.tolerance, petsc_int(1 + request.restarts)));
    check_options(EPSSetUp(eps_), "the eigensolver");
    layout_.communicator.barrier();
    if (shell_.conclude(EPSSolve(eps_))) check(EPSGetConverged(eps_, &found_));
  }

  [[nodiscard]] std::vector<Complex> values() const {
    std::vector<Complex> all;
    for (PetscInt i = 0; i < found_; ++i) {
      double re = 0;
      double im = 0;
      check(EPSGetEigenvalue(eps_, i, &re, &im));
      all.emplace_back(re, im);
    }
    return all;
  }

  // The real part of a vector, and beside it the imaginary part if it is `complex`.
  [[nodiscard]] Block vector(Index i, bool complex) const {
    Block re(layout_, 1);
    const Block im(layout_, 1);
    check(EPSGetEigenvector(eps_, petsc_int(i), as_vec(re), as_vec(im)));
    return complex ? join({re, im}) : std::move(re);
  }

  [[nodiscard]] Basis span() const {
    Basis all(layout_);
    if (found_ == 0) return all;
    BV columns = nullptr;
    check(EPSGetBV(eps_, &columns));
    const Block column(layout_, 1);
    for (PetscInt i = 0; i < found_; ++i) {
      check(BVCopyVec(columns, i, as_vec(column)));
      all.append(column);
    }
    return all;
  }

 private:
  Layout layout_;
  Shell shell_;
  Block start_;
  Owned<EPS, EPSDestroy> eps_;
  PetscInt found_ = 0;
};

// Without a restart, and with a tolerance that every Ritz pair meets.
Eigensolver::Request all_ritz_pairs(Index steps) { return {1, steps, 0, EPS_CONV_ABS, 1e300}; }

Index width_for(Index count, const Layout& layout) {
  constexpr Index spare_columns = 20;  // tuned
  return std::min(2 * count + spare_columns, layout.global);
}

}  // namespace

std::vector<Complex> ritz_values(const Operator& M, const View& start, Index steps) {
  return Eigensolver(M, start, all_ritz_pairs(steps)).values();
}

Basis ritz_space(const Operator& M, const View& start, Index steps) {
  return Eigensolver(M, start, all_ritz_pairs(steps)).span();
}

std::vector<Eigenpair> dominant_eigenpairs(const Operator& M, const View& start, Index count,
                                           Index products) {
  const Index width = width_for(count, start.layout);
  const Eigensolver solver(M, start, {count, width, 2 * products / width, EPS_CONV_REL, sharp_ritz});
  const std::vector<Complex> values = solver.values();
  std::vector<Eigenpair> pairs;
  for (Index i = 0; i < std::ssize(values); ++i) {
    if (values[i].imag() >= 0) pairs.push_back({values[i], solver.vector(i, values[i].imag() > 0)});
  }
  return pairs;
}

DominantSpace dominant_space(const Operator& M, const View& start, Index count, double tolerance,
                             Index restarts) {
  const Eigensolver solver(M, start,
                           {count, width_for(count, start.layout), restarts, EPS_CONV_REL, tolerance});
  const std::vector<Complex> values = solver.values();
  double radius = values.empty() ? infinity : 0;
  for (const Complex value : values) radius = std::max(radius, std::abs(value));
  return {solver.span(), radius};
}

}  // namespace lrme
