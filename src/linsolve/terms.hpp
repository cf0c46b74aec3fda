// A pencil as distributed PETSc matrices, and their linear combinations. For the files that call PETSc.
#pragma once

#include <petscmat.h>

#include <array>
#include <vector>

#include "linsolve/shifted.hpp"
#include "runtime/petsc.hpp"

namespace lrme {

using OwnedMat = Owned<Mat, MatDestroy>;

// The real factors of A, E and M.
using Weights = std::array<double, 3>;

class Terms {
 public:
  Terms(const SparseMatrices& matrices, Op op);

  // A new matrix.
  [[nodiscard]] OwnedMat combination(const Weights& weights) const;
  // The real (0) or imaginary (1) part of a shifted matrix. It holds until the next call for that part.
  [[nodiscard]] Mat part(int which, const Weights& weights);
  [[nodiscard]] double trace(const Weights& weights) const;

 private:
  struct Term {
    OwnedMat matrix;
    MatStructure structure = SAME_NONZERO_PATTERN;
    double trace = 0;
  };
  struct Sum {
    OwnedMat matrix;
    Weights weights{};
  };

  void combine(const Weights& weights, Mat sum) const;

  std::vector<Term> terms_;
  std::array<Sum, 2> parts_;
};

}  // namespace lrme
