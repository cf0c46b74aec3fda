// Direct or iterative solves.
#include "linsolve/ordering/sample.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

bool needs_complex_shifts(const SparseMatrices& matrices) {
  return !matrices.symmetric || matrices.M != nullptr;
}

std::unique_ptr<ShiftedSystem> direct_or_refusal(const SparseMatrices& matrices,
                                                 const LinearSolverSettings& solver) {
  std::unique_ptr<ShiftedSystem> direct = direct_system(matrices, solver.name);
  const double bytes = direct->cost(needs_complex_shifts(matrices)).bytes;
  if (bytes <= solver.memory) return direct;
  fail(LRME_OUT_OF_MEMORY, "a factorisation by ", direct->name(), " needs about ", bytes / 1e9,
       " GB, but the memory limit leaves it ", solver.memory / 1e9, " GB; raise memory-limit, or ",
       solver.name == "auto" ? "choose by petsc-options a preconditioner with which iterative solves converge"
                             : "take the linear-solver iterative");
}

// Null where a factorisation of this cost is the better choice. On a large mesh in three dimensions, one
// takes longer than all the iterative solves of a run; where those turn out hard, the direct solver takes
// over.
std::unique_ptr<ShiftedSystem> iterative_instead(const ShiftCost& direct, const SparseMatrices& matrices,
                                                 const LinearSolverSettings& solver) {
  constexpr double solves_of_a_run = 40;
  constexpr double unnoticed = 2;
  if (direct.bytes > solver.memory) return iterative_system(matrices);
  if (!matrices.symmetric || direct.factorize < unnoticed) return nullptr;
  auto iterative =
      iterative_system(matrices, [matrices, solver] { return direct_or_refusal(matrices, solver); });
  return direct.factorize > solves_of_a_run * iterative->cost(false).solve_column ? std::move(iterative)
                                                                                  : nullptr;
}

}  // namespace

std::unique_ptr<ShiftedSystem> analyze(const SparseMatrices& matrices, const LinearSolverSettings& solver) {
  if (solver.name == "iterative") return iterative_system(matrices);
  if (solver.name != "auto") return direct_or_refusal(matrices, solver);
  const bool complex = needs_complex_shifts(matrices);
  if (auto iterative = iterative_instead(least_direct_cost(matrices, complex), matrices, solver))
    return iterative;
  std::unique_ptr<ShiftedSystem> direct = direct_system(matrices, solver.name);
  auto iterative = iterative_instead(direct->cost(complex), matrices, solver);
  return iterative ? std::move(iterative) : std::move(direct);
}

std::string describe(const Shift& shift) {
  return shift.a == 1.0 ? text("A + s E with s = ", shift.e)
                        : text("a A + e E with a = ", shift.a, ", e = ", shift.e);
}

}  // namespace lrme
