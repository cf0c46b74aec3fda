// PETSc's preconditioners and Krylov methods, as the user's options set them up. For the files that call
// PETSc.
#pragma once

#include <petscksp.h>

#include <string>

#include "linsolve/terms.hpp"

namespace lrme {

// For a real matrix. It serves complex matrices too, on the real and imaginary parts.
class Preconditioner {
 public:
  Preconditioner(OwnedMat matrix, bool symmetric);

  // For a vector with the block size 1, or 2 for interleaved parts.
  void apply(Vec b, Vec x) const;
  [[nodiscard]] std::string name() const;

 private:
  OwnedMat matrix_;
  Owned<PC, PCDestroy> pc_;
  Owned<Vec, VecDestroy> b_;
  Owned<Vec, VecDestroy> x_;
};

// A Krylov method for the matrix R + i I, in its real form [R -I; I R]. All arguments must outlive it.
class KrylovSolver {
 public:
  struct Settings {
    KSPType type;
    double tolerance;
    bool insist = false;  // on this type, whatever the user's options say
  };

  // I is null for a real matrix.
  KrylovSolver(Mat R, Mat I, const Preconditioner& preconditioner, const Settings& settings);
  KrylovSolver(const KrylovSolver&) = delete;
  KrylovSolver& operator=(const KrylovSolver&) = delete;

  // For one real or complex column. False if the method fails.
  bool solve(const Block& b, Block& x);
  [[nodiscard]] std::string failure() const;
  [[nodiscard]] Index iterations() const;

 private:
  void make_real_form(Mat R, Mat I);
  void configure(const Settings& settings);
  void multiply(Vec x, Vec y) const;

  const Preconditioner& preconditioner_;
  std::array<OwnedMat, 2> on_pairs_;  // R and I
  OwnedMat real_form_;
  Owned<Vec, VecDestroy> product_;
  Owned<KSP, KSPDestroy> ksp_;
};

}  // namespace lrme
