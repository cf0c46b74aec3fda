#include "system/descriptor/projector.hpp"

#include <algorithm>

#include "lowrank/blocks.hpp"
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

}  // namespace lrme
