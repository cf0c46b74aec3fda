// Direct or iterative solves.
#include <algorithm>
#include <array>

#include "linsolve/cost_model.hpp"
#include "linsolve/ordering/sample.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// In the order of LinearSolver.
constexpr std::array solver_names{"auto",      "banded", "multifrontal", "klu", "mumps",
                                  "iterative", "petsc",  "callback",     "none"};

bool needs_complex_shifts(const SparseMatrices& matrices) {
  return !matrices.symmetric || matrices.M != nullptr;
}

std::unique_ptr<ShiftedSystem> direct_or_refusal(const SparseMatrices& matrices,
                                                 const LinearSolverSettings& solver) {
  std::unique_ptr<ShiftedSystem> direct = direct_system(matrices, solver.kind);
  const double bytes = direct->cost(needs_complex_shifts(matrices)).bytes;
  if (bytes <= solver.memory) return direct;
  fail(LRME_OUT_OF_MEMORY, "a factorisation by ", name_of(direct->kind()), " needs about ", bytes / 1e9,
       " GB, but the memory limit leaves it ", solver.memory / 1e9, " GB; raise memory-limit, or ",
       solver.kind == LinearSolver::automatic
           ? "choose by petsc-options a preconditioner with which iterative solves converge"
           : "take the linear-solver iterative");
}

// Null where a factorisation of this cost is the better choice. On a large mesh in three dimensions, one
// takes longer than all the iterative solves of a run; if those fail, the direct solver takes over.
std::unique_ptr<ShiftedSystem> iterative_instead(const ShiftCost& direct, const SparseMatrices& matrices,
                                                 const LinearSolverSettings& solver) {
  if (direct.bytes > solver.memory) return iterative_system(matrices);
  if (!matrices.symmetric || direct.factorize < cost_model::cheap_factorization_seconds) return nullptr;
  auto iterative =
      iterative_system(matrices, [matrices, solver] { return direct_or_refusal(matrices, solver); });
  const double run = cost_model::iterative_solves_per_run * iterative->cost(false).solve_column;
  return direct.factorize > run ? std::move(iterative) : nullptr;
}

}  // namespace

const char* name_of(LinearSolver solver) { return solver_names.at(static_cast<std::size_t>(solver)); }

LinearSolver linear_solver_named(std::string_view name) {
  const auto solver = static_cast<LinearSolver>(std::ranges::find(solver_names, name) - solver_names.begin());
  require(solver < LinearSolver::callback, "there is no linear-solver '", name, "'");
  return solver;
}

double inner_tolerance(double over_target) {
  return std::clamp(cost_model::inner_error_share / over_target, full_accuracy,
                    cost_model::inner_error_share);
}

std::unique_ptr<ShiftedSystem> analyze(const SparseMatrices& matrices, const LinearSolverSettings& solver) {
  if (solver.kind == LinearSolver::iterative) return iterative_system(matrices);
  if (solver.kind == LinearSolver::petsc) return petsc_system(matrices);
  if (solver.kind != LinearSolver::automatic) return direct_or_refusal(matrices, solver);
  const bool complex = needs_complex_shifts(matrices);
  if (auto iterative = iterative_instead(least_direct_cost(matrices, complex), matrices, solver))
    return iterative;
  std::unique_ptr<ShiftedSystem> direct = direct_system(matrices, solver.kind);
  auto iterative = iterative_instead(direct->cost(complex), matrices, solver);
  return iterative ? std::move(iterative) : std::move(direct);
}

std::string describe(const Shift& shift) {
  return shift.a == 1.0 ? text("A + s E with s = ", shift.e)
                        : text("a A + e E with a = ", shift.a, ", e = ", shift.e);
}

}  // namespace lrme
