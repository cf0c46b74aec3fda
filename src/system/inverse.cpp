#include "system/inverse.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_operator.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {
namespace {

// A random vector has a part of size 1 in every direction. One that comes back with this error has lost none.
constexpr double recovered = 1e-3;

}  // namespace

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
    return norm(y) < recovered;
  };
  const auto compute = [&] {
    std::shared_ptr<ShiftedSolver> solver = pencil.factorize({0, 1});
    const bool regular = is_x(solver->solve(pencil.apply_e(x), Op::plain)) ||
                         is_x(pencil.apply_e(solver->solve(x, Op::plain)));
    return regular ? solver : nullptr;
  };
  return unless_singular(compute).value_or(nullptr);
}

bool has_singular_e(Pencil& pencil) {
  if (pencil.traits().identity_e) return false;
  std::ignore = pencil.cost(false);  // chooses the solver
  const LinearSolver solver = pencil.linear_solver();
  return !is_inexact(solver) && solver != LinearSolver::callback && !invert_e(pencil);
}

// Conjugate gradients for E y = E x stay in the range of E, after the scaling by its diagonal, so they reach
// a random x only if that range is everything. This holds whether or not E is symmetric.
bool is_plainly_regular(const Layout& layout, const std::shared_ptr<const Csr>& E) {
  constexpr int most_steps = 100;  // tuned: the mass matrices of linear elements take 10 to 50
  Vector scales = diagonal_of(layout, E.get());
  bool dominates = true;
  for (Index i = 0; i < E->rows; ++i) {
    double sum = 0;
    for (Index k = E->starts[i]; k < E->starts[i + 1]; ++k) sum += std::abs(E->values[k]);
    dominates = dominates && sum < 1.999 * std::abs(scales[i]);
  }
  if (!layout.communicator.any(!dominates)) return true;
  if (layout.communicator.any(std::ranges::count(scales, 0.0) > 0)) return false;

  for (double& scale : scales) scale = 1 / std::sqrt(std::abs(scale));
  const SparseOperator mass(layout, E);
  const auto times = [&](const View& x) {
    return scale_rows(mass.apply(scale_rows(x, scales), Op::plain), scales);
  };
  const auto dot = [](const View& x, const View& y) { return inner(x, y)(0, 0); };
  Block error = random_block(layout, 1, 10);
  Block r = times(error);
  Block p = copy(r);
  double square = dot(r, r);
  for (int step = 0; step < most_steps; ++step) {
    const Block q = times(p);
    const double length = square / dot(p, q);
    // A step this long follows a direction that is singular but for rounding.
    if (!(std::abs(length) < 1e4)) return false;
    add(error, -length, p);
    if (dot(error, error) < recovered * recovered) return true;
    add(r, -length, q);
    const double before = std::exchange(square, dot(r, r));
    p = p * Matrix{{square / before}};
    add(p, 1, r);
  }
  return false;
}

}  // namespace lrme
