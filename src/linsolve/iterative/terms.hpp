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

// A complex combination R + i I takes its real form of twice the order, in which each entry is the block
// [R -I; I R]. That acts on interleaved parts, and its incomplete factors are those of the complex matrix.
class Terms {
 public:
  Terms(const SparseMatrices& matrices, Op op);

  [[nodiscard]] OwnedMat combination(const Weights& weights) const;
  // The same on a communicator of its own. PETSc 3.18 keeps SuperLU_DIST's process grid with the
  // communicator, and frees it twice if two factorisations have lived there at once.
  [[nodiscard]] OwnedMat combination_apart(const Weights& weights) const;
  // The same in a matrix that holds until the next call.
  [[nodiscard]] Mat current(const Weights& weights);
  [[nodiscard]] Complex trace(const Weights& weights) const;

 private:
  struct Term {
    OwnedMat matrix;
    MatStructure structure = SAME_NONZERO_PATTERN;
    double trace = 0;
  };

  // The real part of the combination, times a factor.
  void combine(const Weights& weights, Complex factor, Mat sum) const;

  Layout layout_;
  std::vector<Term> terms_;
  OwnedMat real_;  // on the union of the patterns, which all other sums copy
  OwnedMat complex_;
  Weights current_{};
};

}  // namespace lrme
