// What a KSP is and how it has ended, for the files that call PETSc.
#pragma once

#include <petscksp.h>

#include <string>

#include "runtime/error.hpp"
#include "runtime/petsc.hpp"

namespace lrme {

inline std::string_view type_of(KSP ksp) {
  KSPType type = nullptr;
  check(KSPGetType(ksp, &type));
  return type != nullptr ? type : "";
}

inline std::string_view type_of(PC pc) {
  PCType type = nullptr;
  check(PCGetType(pc, &type));
  return type != nullptr ? type : "";
}

inline Index iterations_of(KSP ksp) {
  PetscInt count = 0;
  check(KSPGetIterationNumber(ksp, &count));
  return count;
}

// For messages.
inline std::string describe(KSP ksp, std::string_view preconditioner) {
  return text(type_of(ksp), " with the preconditioner ", preconditioner);
}

inline std::string describe_outcome(KSP ksp, std::string_view preconditioner) {
  const char* reason = nullptr;
  check(KSPGetConvergedReasonString(ksp, &reason));
  return text(describe(ksp, preconditioner), " ends with ", reason, " after ", iterations_of(ksp),
              " iterations");
}

}  // namespace lrme
