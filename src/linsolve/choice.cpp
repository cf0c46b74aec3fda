// Direct or iterative solves.
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"

namespace lrme {

std::unique_ptr<ShiftedSystem> analyze(const SparseMatrices& matrices, const SolverChoice& solver) {
  if (solver.name == "iterative") return iterative_system(matrices);
  std::unique_ptr<ShiftedSystem> direct = direct_system(matrices, solver.name);
  const ShiftCost cost = direct->cost(!matrices.symmetric || matrices.M != nullptr);
  if (cost.bytes > solver.memory) {
    if (solver.name == "auto") return iterative_system(matrices);
    fail(LRME_OUT_OF_MEMORY, "a factorisation by ", solver.name, " needs about ", cost.bytes / 1e9,
         " GB, but the memory limit leaves it ", solver.memory / 1e9, " GB; raise memory-limit, or take the ",
         "linear-solver iterative");
  }
  if (solver.name != "auto" || !matrices.symmetric) return direct;

  // On a large mesh in three dimensions, one factorisation takes longer than all the iterative solves of a
  // run. Where they turn out hard, the direct solver takes over after all.
  constexpr double solves_of_a_run = 40;
  constexpr double unnoticed = 2;
  if (cost.factorize < unnoticed) return direct;
  auto iterative = iterative_system(matrices, [matrices] { return direct_system(matrices, "auto"); });
  return cost.factorize > solves_of_a_run * iterative->cost(false).solve_column ? std::move(iterative)
                                                                                : std::move(direct);
}

std::string describe(const Shift& shift) {
  return shift.a == 1.0 ? text("A + s E with s = ", shift.e)
                        : text("a A + e E with a = ", shift.a, ", e = ", shift.e);
}

}  // namespace lrme
