// The two kinds of ShiftedSystem, between which `analyze` chooses.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "linsolve/shifted.hpp"

namespace lrme {

// `solver` is automatic, or a direct solver.
std::unique_ptr<ShiftedSystem> direct_system(const SparseMatrices& matrices, LinearSolver solver);

// Makes the system that takes over where the Krylov methods fail. Without one, a solve then throws
// LRME_DIVERGED.
using Fallback = std::function<std::unique_ptr<ShiftedSystem>()>;

std::unique_ptr<ShiftedSystem> iterative_system(const SparseMatrices& matrices, Fallback fallback = nullptr);

// The matrix of a shift, for messages.
std::string describe(const Shift& shift);

}  // namespace lrme
