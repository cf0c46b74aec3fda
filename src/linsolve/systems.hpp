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

// Makes the system that takes over where the Krylov methods fail. Without one, a solve then throws
// LRME_DIVERGED.
using Fallback = std::function<std::unique_ptr<ShiftedSystem>()>;

std::unique_ptr<ShiftedSystem> iterative_system(const SparseMatrices& matrices, Fallback fallback = nullptr);

// An assembled matrix and a KSP for each shift, as the PETSc options and the host's callback set it up.
std::unique_ptr<ShiftedSystem> petsc_system(const SparseMatrices& matrices);

// One solver of that kind, for matrices that are fetched for each assembly and not kept.
std::unique_ptr<ShiftedSolver> petsc_solver(std::function<SparseMatrices()> matrices, Shift shift);

// The matrix of a shift, for messages.
std::string describe(const Shift& shift);

}  // namespace lrme
