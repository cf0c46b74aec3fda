#include "system/inverse.hpp"

#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"

namespace lrme {

PencilPtr mass_pencil(const Communicator& ranks, Csr E, const LinearSolverSettings& linear_solver) {
  const Layout layout(E.rows, ranks);
  // These matrices are often saddle points or indefinite, and a failed iteration would not prove them
  // singular.
  LinearSolverSettings solver = linear_solver;
  if (is_inexact(solver.kind)) solver.kind = LinearSolver::automatic;
  return sparse_pencil(layout,
                       std::make_shared<const Csr>(csr_from_triplets(layout.local, layout.global, {})),
                       std::make_shared<const Csr>(std::move(E)), solver);
}

// Rounding leaves a singular matrix with tiny pivots, not with zeros. But a random x has a part of size 1 in
// each null space, which neither inv(E) E x nor E inv(E) x brings back. The first does not depend on the
// scale of the rows and the second not on that of the columns, so either vouches for a regular matrix.
std::shared_ptr<ShiftedSolver> invert_e(Pencil& pencil) {
  const Block x = random_block(pencil.layout(), 2, 10);
  const auto is_x = [&](Block y) {
    add(y, -1, x);
    return norm(y) < 1e-3;
  };
  const auto compute = [&] {
    std::shared_ptr<ShiftedSolver> solver = pencil.factorize({0, 1});
    const bool regular = is_x(solver->solve(pencil.apply_e(x), Op::plain)) ||
                         is_x(pencil.apply_e(solver->solve(x, Op::plain)));
    return regular ? solver : nullptr;
  };
  return unless_singular(compute).value_or(nullptr);
}

}  // namespace lrme
