// What the Mat, PC and KSP types of lrme's own share. For the files that call PETSc.
#pragma once

#include <petscmat.h>

#include <string>
#include <string_view>

#include "runtime/petsc.hpp"

namespace lrme {

// The options of a KSP that change no result.
constexpr std::string_view printing_options =
    "ksp_view ksp_view_rhs ksp_view_solution ksp_view_final_residual ksp_monitor ksp_monitor_true_residual "
    "ksp_converged_reason";

// The type under which a shell keeps its functions.
#if PETSC_VERSION_LT(3, 24, 0)
using PetscOperation = void (*)();
#else
using PetscOperation = PetscErrorCodeFn*;
#endif

template <class Function>
PetscOperation as_operation(Function* function) {
  return reinterpret_cast<PetscOperation>(reinterpret_cast<void (*)()>(function));
}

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

inline void print_line(PetscViewer viewer, const std::string& line) {
  PetscBool is_text = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &is_text));
  if (is_text == PETSC_TRUE && !line.empty()) check(PetscViewerASCIIPrintf(viewer, "%s\n", line.c_str()));
}

}  // namespace lrme
