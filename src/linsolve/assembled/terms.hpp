// A pencil as distributed PETSc matrices, and their linear combinations. For the files that call PETSc.
#pragma once

#include <petscmat.h>

#include <array>
#include <vector>

#include "linsolve/shifted.hpp"
#include "runtime/petsc.hpp"

namespace lrme {

using OwnedMat = Owned<Mat, MatDestroy>;

// The factors of A, E and M.
using Weights = std::array<Complex, 3>;

bool is_complex(const Weights& weights);

// The real matrix A - |s| E in place of a complex A + s E. For a definite pencil, the eigenvalues of their
// quotient lie on an arc that stays away from 0.
Weights real_relative(Weights weights);

// A shifted matrix as `scale` times a combination whose first weight is 1 or -1 and whose trace is positive,
// as CG, Cholesky's factors and multigrid need it.
struct Normalized {
  Complex scale;
  Weights weights;
};

// Those of the fullest term, on all ranks. Collective.
double total_entries(const SparseMatrices& matrices);

// Books the work of Krylov iterations with a matrix of so many entries, on a column of `width` doubles.
void count_iterations(Index iterations, double entries, Index width);

// A complex combination R + i I takes its real form of twice the order, in which each entry is the block
// [R -I; I R]. That acts on interleaved parts, and its incomplete factors are those of the complex matrix.
class AssembledTerms {
 public:
  AssembledTerms(const SparseMatrices& matrices, Op op);

  [[nodiscard]] OwnedMat combination(const Weights& weights) const;
  // The same on a communicator of its own. PETSc 3.18 keeps SuperLU_DIST's process grid with the
  // communicator, and frees it twice if two factorisations have lived there at once.
  [[nodiscard]] OwnedMat combination_apart(const Weights& weights) const;
  // The same in a matrix that holds until the next call.
  [[nodiscard]] Mat current(const Weights& weights);
  [[nodiscard]] Normalized normalized(Shift shift) const;

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] double local_entries() const { return local_entries_; }
  [[nodiscard]] bool is_symmetric(const Weights& weights) const { return symmetric_ && !is_complex(weights); }

 private:
  struct Term {
    OwnedMat matrix;
    MatStructure structure = SAME_NONZERO_PATTERN;
    double trace = 0;
  };

  // The real part of the combination, times a factor.
  void combine(const Weights& weights, Complex factor, Mat sum) const;

  Layout layout_;
  bool symmetric_;
  double local_entries_;
  std::vector<Term> terms_;
  OwnedMat real_;  // on the union of the patterns, which all other sums copy
  OwnedMat complex_;
  Weights current_{};
};

}  // namespace lrme
