#include "system/inverse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>
#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {
namespace {

// A random vector has a part of size 1 in every direction. One that comes back with this error has lost none.
constexpr double recovered = 1e-3;

// A diagonal entry dominates if the moduli of its row add up to less than this multiple of it.
constexpr double dominance = 2 - 1e-9;

// Then E + E' is definite, as it is after an implicit step with convection.
bool has_dominant_symmetric_part(const Csr& E) {
  Vector room = diagonal_of(Layout(E.rows), &E);
  for (double& entry : room) entry *= dominance;
  for (Index i = 0; i < E.rows; ++i) {
    for (Index k = E.starts[i]; k < E.starts[i + 1]; ++k) {
      const Index j = E.columns[k];
      if (E.values[k] == 0) continue;
      const double mirrored = entry_of(E, j, i);
      const double size = std::abs(E.values[k] + mirrored) / 2;
      room[i] -= size;
      if (mirrored == 0) room[j] -= size;
    }
    if (!(room[i] > 0)) return false;
  }
  return std::ranges::all_of(room, [](double left) { return left > 0; });
}

// Conjugate gradients for E y = E x stay in the range of E, after the scaling by its diagonal. So they reach
// a random x, to this error in each entry, only if that range is everything. This holds whether or not E is
// symmetric.
bool recovers_random_vector(const Pencil& pencil, Vector diagonal, double tolerance) {
  constexpr int most_steps = 100;  // tuned: the mass matrices of linear elements take 10 to 50
  const Layout& layout = pencil.layout();
  const auto total = [&](double own) {
    layout.communicator.sum(std::span(&own, 1));
    return own;
  };
  Vector& scales = diagonal;
  for (double& scale : scales) scale = 1 / std::sqrt(scale);
  Vector error = values_of(random_block(layout, 1, 10));
  Block p = scale_rows(column_of(layout, error), scales);
  Vector r = values_of(scale_rows(pencil.apply_e(p), scales));
  double square = total(std::inner_product(r.begin(), r.end(), r.begin(), 0.0));
  double kept = 0;  // of the last direction
  for (int step = 0; step < most_steps; ++step) {
    double* const direction = p.data();  // times the scales
    for (Index i = 0; i < layout.local; ++i) direction[i] = kept * direction[i] + scales[i] * r[i];
    const Block q = pencil.apply_e(p);
    const double length =
        square / total(std::inner_product(direction, direction + layout.local, q.data(), 0.0));
    // A step this long follows a direction that is singular but for rounding.
    if (!(std::abs(length) < 1e4)) return false;
    double next = 0;
    double largest = 0;
    for (Index i = 0; i < layout.local; ++i) {
      error[i] -= length * direction[i] / scales[i];
      r[i] -= length * scales[i] * q.data()[i];
      next += r[i] * r[i];
      largest = std::max(largest, std::abs(error[i]));
    }
    if (layout.communicator.max(largest) < tolerance) return true;
    next = total(next);
    kept = next / std::exchange(square, next);
  }
  return false;
}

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
// Where both are badly scaled, the errors are large but shrink as fast as ever when they are treated like x:
// the eigenvalues of I - inv(E) E depend on no units. An error in a null space keeps its size.
std::shared_ptr<ShiftedSolver> invert_e(Pencil& pencil) {
  constexpr int passes = 4;  // tuned
  const auto compute = [&]() -> std::shared_ptr<ShiftedSolver> {
    std::shared_ptr<ShiftedSolver> solver = pencil.factorize({0, 1});
    Block error = random_block(pencil.layout(), 2, 10);
    Block defect = copy(error);
    for (int pass = 1; pass <= passes; ++pass) {
      add(error, -1, solver->solve(pencil.apply_e(error), Op::plain));
      if (norm(error) < std::pow(recovered, pass)) return solver;
      if (pass > 1) continue;
      add(defect, -1, pencil.apply_e(solver->solve(defect, Op::plain)));
      if (norm(defect) < recovered) return solver;
    }
    return nullptr;
  };
  return unless_singular(compute).value_or(nullptr);
}

bool has_singular_e(Pencil& pencil) {
  if (pencil.traits().identity_e) return false;
  std::ignore = pencil.cost(false);  // chooses the solver
  const LinearSolver solver = pencil.linear_solver();
  return !is_inexact(solver) && solver != LinearSolver::callback && !invert_e(pencil);
}

bool is_singular_apart(const Pencil& pencil, const Layout& layout, const Csr& mass,
                       const LinearSolverSettings& linear_solver) {
  if (pencil.linear_solver() != LinearSolver::iterative) return false;
  try {
    return !invert_e(*mass_pencil(layout.communicator, mass, linear_solver));
  } catch (const Error& error) {
    if (error.status() != LRME_OUT_OF_MEMORY && error.status() != LRME_DIVERGED) throw;
    return false;
  }
}

bool is_plainly_regular(const Pencil& pencil, const Layout& layout, const Csr& mass) {
  const Communicator& ranks = layout.communicator;
  const Index first = pencil.layout().local - mass.rows;
  Vector diagonal(pencil.layout().local, 1);
  bool dominates = true;
  bool is_positive = true;
  for (Index i = 0; i < mass.rows; ++i) {
    double sum = 0;
    for (Index k = mass.starts[i]; k < mass.starts[i + 1]; ++k) {
      sum += std::abs(mass.values[k]);
      is_positive = is_positive && mass.values[k] >= 0;
    }
    diagonal[first + i] = std::abs(entry_of(mass, i, layout.first + i));
    dominates = dominates && sum < dominance * diagonal[first + i];
  }
  if (!ranks.any(!dominates) || (ranks.size() == 1 && has_dominant_symmetric_part(mass))) return true;
  // A solve with small or full matrices has no other use for the sparse solvers.
  constexpr Index small = 128;
  const Index entries = ranks.total(mass.entries());
  if (ranks.size() == 1 && (mass.rows <= small || 2 * entries >= mass.rows * mass.rows))
    return reciprocal_condition(Array(mass).to_matrix()) > epsilon / (recovered * recovered);
  if (ranks.any(std::ranges::count(diagonal, 0.0) > 0)) return false;
  // Tuned. The mass matrix of finite elements is singular only by reduced integration. That leaves errors of
  // about 1 in many entries, which show long before the others have settled.
  const bool is_of_elements =
      !ranks.any(!is_positive) && entries >= 5 * layout.global && layout.global >= 2000;
  return recovers_random_vector(
      pencil, diagonal, is_of_elements ? 0.15 : recovered / std::sqrt(static_cast<double>(layout.global)));
}

}  // namespace lrme
