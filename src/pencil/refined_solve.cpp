#include "pencil/refined_solve.hpp"

#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"

namespace lrme {

Block solve_refined(const Pencil& pencil, ShiftedSolver& solver, Complex s, Block b, Op op) {
  Block y = solver.solve(b, op);
  add(b, -1, pencil.apply_a(y, op));
  add_product(b, pencil.apply_e(y, op), multiplier(-s, {1, s}, y.cols()));
  add(y, 1, solver.solve(b, op));
  return y;
}

}  // namespace lrme
