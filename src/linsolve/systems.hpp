// The kinds of ShiftedSystem, between which `analyze` chooses.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "linsolve/shifted.hpp"

namespace lrme {

// The PC type under which PETSc knows the direct solvers.
constexpr const char* direct_pc_type = "lrme";

// `solver` is automatic, or a direct solver.
std::unique_ptr<ShiftedSystem> direct_system(const SparseMatrices& matrices, LinearSolver solver);

// The two iterative systems, whose solves throw LRME_DIVERGED where they fail. The first has lrme's own
// method for whole blocks, and passes on to the second if the PETSc options choose one. That takes PETSc's
// methods and preconditioners, and throws LRME_OUT_OF_MEMORY for a shift that needs more than `memory`.
std::unique_ptr<ShiftedSystem> block_krylov_system(const SparseMatrices& matrices, double memory);
std::unique_ptr<ShiftedSystem> assembled_krylov_system(const SparseMatrices& matrices, double memory);

// Whether the session's PETSc options ask for a method or a preconditioner of PETSc's. Viewers, monitors and
// -ksp_rtol do not.
bool options_choose_a_krylov_solver();

// An assembled matrix and a KSP for each shift, as the PETSc options and the host's callback set it up.
std::unique_ptr<ShiftedSystem> petsc_system(const SparseMatrices& matrices);

// One solver of that kind, for matrices that are fetched for each assembly and not kept.
std::unique_ptr<ShiftedSolver> petsc_solver(std::function<SparseMatrices()> matrices, Shift shift);

// Throws LRME_OUT_OF_MEMORY with the memory-limit that these bytes ask for. `who` ends with its verb.
[[noreturn]] void refuse_solver(const std::string& who, double bytes, double memory,
                                const std::string& advice = "");

// The matrix of a shift, for messages.
std::string describe(const Shift& shift);

}  // namespace lrme
