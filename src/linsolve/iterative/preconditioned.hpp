// PETSc's preconditioners and Krylov methods, as the user's options set them up. For the files that call
// PETSc.
#pragma once

#include <petscksp.h>

#include <string>

#include "linsolve/assembled/terms.hpp"

namespace lrme {

class Preconditioner {
 public:
  // On several ranks, ilu and icc factorise each rank's diagonal block.
  Preconditioner(OwnedMat matrix, const Layout& layout, const std::string& type, bool symmetric);

  // That of a real matrix takes the interleaved parts of a complex vector one after the other.
  void apply(Vec b, Vec x, Op op) const;
  void view(PetscViewer viewer) const;
  [[nodiscard]] const std::string& type() const { return type_; }

 private:
  std::string type_;
  OwnedMat matrix_;
  Owned<PC, PCDestroy> pc_;
  Owned<Vec, VecDestroy> b_;
  Owned<Vec, VecDestroy> x_;
};

class KrylovSolver {
 public:
  struct Settings {
    KSPType type;
    double tolerance;
    PetscInt most_iterations;
    bool insist;  // on this type, whatever the user's options say
  };

  // The preconditioner must outlive it.
  KrylovSolver(Mat matrix, const Preconditioner& preconditioner, const Settings& settings);

  // For one real or complex column. False if the method fails.
  bool solve(const Block& b, Block& x);
  [[nodiscard]] std::string failure() const;
  [[nodiscard]] Index iterations() const;

 private:
  [[nodiscard]] bool is_at_rounding_level(const Block& x) const;

  const Preconditioner& preconditioner_;
  Owned<KSP, KSPDestroy> ksp_;
};

}  // namespace lrme
