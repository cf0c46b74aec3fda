#include "system/projector.hpp"

#include <algorithm>

#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_rows.hpp"
#include "sparse/array.hpp"
#include "system/inverse.hpp"

namespace lrme {
namespace {

// The states and then the constraints, of which one kind is blanked.
std::vector<Index> either(const Order& order, bool states) {
  std::vector<Index> indices(order.states().size() + order.constraints().size(), -1);
  std::ranges::copy(states ? order.states() : order.constraints(),
                    indices.begin() + (states ? 0 : order.state_count));
  return indices;
}

// [E11 G; H 0].
Csr saddle_matrix(const Csr& A, const Csr& E, const Partition& parts) {
  std::vector<Triplet> entries;
  const auto add = [&](const Csr& M, bool state_rows, bool state_cols) {
    Csr block = submatrix(parts.model, M, either(parts.rows, state_rows), either(parts.cols, state_cols));
    Array(std::move(block)).for_each([&](Index i, Index j, double value) {
      entries.push_back({i, j, value});
    });
  };
  add(E, true, true);
  add(A, true, false);
  add(A, false, true);
  return csr_from_triplets(parts.states.local + parts.constraints.local,
                           parts.states.global + parts.constraints.global, entries);
}

}  // namespace

Projector::Projector(const Csr& A, const Csr& E, const Partition& parts, PencilPtr mass,
                     const LinearSolverSettings& linear_solver)
    : mass_(std::move(mass)),
      multipliers_(parts.constraints),
      both_(mass_->layout().local + multipliers_.local, multipliers_.communicator),
      saddle_(invert_e(*mass_pencil(both_.communicator, saddle_matrix(A, E, parts), linear_solver))) {
  if (!saddle_) refuse_singular_e(singular_constraints(parts));
}

Projector::Balance Projector::solve(const Block& right_side, Op op) const {
  Block both = saddle_->solve(right_side, op);
  const View all = both;
  return {std::move(both), rows_of(all, 0, mass_->layout()),
          rows_of(all, mass_->layout().local, multipliers_)};
}

Projector::Balance Projector::balance(const View& force, Op op) const {
  return solve(stack(both_, {force}), op);
}

Projector::Balance Projector::balance(const View& force, const View& drift, Op op) const {
  return solve(stack(both_, {force, drift}), op);
}

Block Projector::project(const View& X, Op op) const { return copy(balance(mass_->apply_e(X, op), op).rate); }

// An iteration's residual starts in the range of P_l and leaves it by rounding only. What it gains outside
// stays at the rounding level of its first size, so the trace must be well above epsilon.
Matrix Projector::unbalanced(const View& forces, Op op) const {
  constexpr double trace = 1e-8;
  Block& test_vectors = test_vectors_[op == Op::plain ? 0 : 1];
  if (test_vectors.cols() == 0) {
    test_vectors = random_block(mass_->layout(), 3, 11);
    add(test_vectors, -1, project(test_vectors, flip(op)));
  }
  const Vector outside = column_norms(inner(test_vectors, forces));
  const Matrix gram = inner(forces, forces);
  const Matrix I = Matrix::identity(forces.cols);
  Matrix selection(forces.cols, 0);
  for (Index j = 0; j < forces.cols; ++j) {
    if (outside[j] > trace * std::sqrt(gram(j, j))) selection = hcat(selection, I.columns(j, 1));
  }
  return selection;
}

}  // namespace lrme
