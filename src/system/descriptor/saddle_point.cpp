#include "system/descriptor/saddle_point.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_rows.hpp"
#include "sparse/arithmetic.hpp"
#include "sparse/submatrix.hpp"
#include "system/descriptor/descriptor.hpp"
#include "system/descriptor/projector.hpp"
#include "system/inverse.hpp"
#include "system/partition.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {
namespace {

// The leading rows and columns, in the order of the partition.
PencilPtr leading_pencil(const Partition& parts, const Csr& A, const Csr& E, Index size,
                         const LinearSolverSettings& solver) {
  const auto leading = [&](const Csr& M) {
    return std::make_shared<const Csr>(submatrix(parts.model, M, std::span(parts.rows.all).first(size),
                                                 std::span(parts.cols.all).first(size)));
  };
  return sparse_pencil(Layout(size, parts.model.communicator), leading(A), leading(E), solver);
}

class SaddlePoint final : public Descriptor {
 public:
  SaddlePoint(Partition parts, const Csr& A, const Csr& E, Time time, const LinearSolverSettings& solver)
      : Descriptor(leading_pencil(parts, A, E, A.rows, solver),
                   mass_pencil(parts.model.communicator,
                               submatrix(parts.model, E, parts.rows.states(), parts.cols.states()), solver)),
        parts_(std::move(parts)),
        algebraic_(parts_.algebraic),
        constraints_(parts_.constraints) {
    const Layout& layout = parts_.model;
    inverse_e_ = invert_e(*mass_);
    if (!inverse_e_) refuse_singular_e(singular_states(parts_));
    if (algebraic_.global > 0) {
      inverse_a22_ = invert_e(
          *mass_pencil(layout.communicator,
                       submatrix(layout, A, parts_.rows.algebraic(), parts_.cols.algebraic()), solver));
      if (!inverse_a22_) refuse_singular_e(singular_algebraic(parts_));
    }
    if (constraints_.global > 0) {
      if (whole_->traits().symmetric)
        unconstrained_ = leading_pencil(parts_, A, E, first_constraint(), solver);
      projector_.emplace(A, E, parts_, mass_, solver);
      constrain(time);
    }
  }

  [[nodiscard]] Block apply_a(const View& Z, Op op) const override {
    if (!projector_) return motion_at(Z, nullptr, op).force;
    Block allowed = projector_->project(Z, op);
    Block Y = motion_at(allowed, nullptr, op).force;
    add(allowed, -1, Z);
    add(Y, -lambda_, mass_->apply_e(allowed, op));
    return Y;
  }

  // An input in the constraints, H v + B3 u = 0, moves the states by itself: v = z - inv(E11) G inv(S) B3 u.
  [[nodiscard]] Port input(const View& given, Op op) const override {
    const Block B = take_rows(model_layout(), given, equations(op).all);
    const View B3 = rows_of(B, first_constraint(), constraints_);
    Block v = zeros(states(), B.cols());
    std::vector<Block> derivatives;
    if (projector_ && norm(B3) > 0) {
      const Projector::Balance moved = projector_->balance(v, B3, op);
      set_rows(v, 0, moved.rate, -1);
      derivatives.push_back(
          place_rows(model_layout(), without_rounding(moved.multipliers), unknowns(op).constraints()));
    }
    Motion motion = motion_at(v, &B, op);
    return {std::move(motion.force), place_rows(model_layout(), motion.x, unknowns(op).all),
            std::move(derivatives)};
  }

  [[nodiscard]] Block lift(const View& Z, Op op) const override {
    const Block x = projector_ ? motion_at(Z, nullptr, op).x : complete(Z, nullptr, op);
    return place_rows(model_layout(), x, unknowns(op).all);
  }
  [[nodiscard]] Block states_of(const View& X, Op op) const override {
    Block Z = take_rows(states(), X, unknowns(op).states());
    return projector_ ? projector_->project(Z, op) : std::move(Z);
  }
  [[nodiscard]] Block pad(const View& EZ, Op op) const override {
    return place_rows(model_layout(), EZ, equations(op).states());
  }
  [[nodiscard]] Block state_equations(const View& X, Op op) const override {
    return take_rows(states(), X, equations(op).states());
  }

 private:
  // All unknowns, and E11 v'.
  struct Motion {
    Block x;
    Block force;
  };

  [[nodiscard]] Block project(const View& Z, Op op) const override { return projector_->project(Z, op); }
  [[nodiscard]] Block to_whole(const View& F, Op) const override { return stack(model_layout(), {F}); }
  [[nodiscard]] Block from_whole(const View& X, Op) const override { return copy(rows_of(X, 0, states())); }

  // A x + B.
  [[nodiscard]] Block right_side(const Block& x, const Block* B, Op op) const {
    Block f = whole_->apply_a(x, op);
    if (B != nullptr) add(f, 1, *B);
    return f;
  }

  // The states v with the algebraic unknowns that belong to them and to the input B, if any.
  [[nodiscard]] Block complete(const View& v, const Block* B, Op op) const {
    Block x = stack(model_layout(), {v});
    if (!inverse_a22_) return x;
    const Block f = copy(rows_of(right_side(x, B, op), states().local, algebraic_));
    set_rows(x, states().local, inverse_a22_->solve(f, op), -1);
    return x;
  }

  // The same with the multipliers.
  [[nodiscard]] Motion motion_at(const View& v, const Block* B, Op op) const {
    Block x = complete(v, B, op);
    const Block f = right_side(x, B, op);
    if (!projector_) return {std::move(x), copy(rows_of(f, 0, states()))};
    const Projector::Balance balance = projector_->balance(rows_of(f, 0, states()), op);
    set_rows(x, first_constraint(), balance.multipliers, -1);
    return {std::move(x), mass_->apply_e(balance.rate, op)};
  }

  [[nodiscard]] const Order& equations(Op op) const { return op == Op::plain ? parts_.rows : parts_.cols; }
  [[nodiscard]] const Order& unknowns(Op op) const { return equations(flip(op)); }
  [[nodiscard]] Index first_constraint() const { return states().local + algebraic_.local; }

  Partition parts_;
  Layout algebraic_;
  Layout constraints_;
  std::shared_ptr<ShiftedSolver> inverse_a22_;
  std::optional<Projector> projector_;
};

// For each algebraic unknown, the diagonal entry of |A21| inv(r |E11|) |A12|, where r is the fastest rate in
// A11. It is zero beside a state that A11 couples to no other, since A11 may then be no more than a leak.
Vector schur_sizes(const Partition& parts, const Csr& A, const Csr& E) {
  const Order& rows = parts.rows;
  const Order& cols = parts.cols;
  const auto mass = [&](Index k) { return std::abs(entry_of(E, rows.all[k], cols.all[k])); };
  double rate = 0;
  std::vector<bool> is_coupled(rows.state_count);
  for_nonzeros(submatrix(A, rows.states(), cols.states()), [&](Index k, Index l, double value) {
    rate = std::max(rate, std::abs(value) / mass(k));
    if (k != l) is_coupled[k] = true;
  });
  Vector sizes(rows.algebraic_count, 0);
  for_nonzeros(submatrix(A, rows.algebraic(), cols.states()), [&](Index i, Index k, double value) {
    const double loop = std::abs(value * entry_of(A, rows.all[k], cols.algebraic()[i]));
    if (loop > 0) sizes[i] += is_coupled[k] ? loop / (rate * mass(k)) : infinity;
  });
  std::ranges::replace(sizes, infinity, 0.0);
  return sizes;
}

}  // namespace

std::optional<Csr> without_negligible_penalty(const Csr& A, const Csr& E) {
  // Tuned. To drop such a share costs less than the default tolerance, and to divide by it leaves five
  // digits.
  constexpr double negligible = 1e-11;
  const Partition parts = partition(Layout(A.rows), A, E);
  if (parts.algebraic.global == 0) return std::nullopt;
  const std::span<const Index> rows = parts.rows.algebraic();
  const std::span<const Index> cols = parts.cols.algebraic();
  Vector limits = schur_sizes(parts, A, E);
  Index constraints = parts.constraints.global;
  for (Index i = 0; i < std::ssize(limits); ++i) {
    limits[i] *= negligible;
    if (std::abs(entry_of(A, rows[i], cols[i])) > limits[i]) limits[i] = 0;
    if (limits[i] > 0) ++constraints;
  }
  if (constraints == parts.constraints.global || constraints >= parts.states.global) return std::nullopt;

  std::vector<Triplet> entries;
  bool is_negligible = true;
  for_nonzeros(submatrix(A, rows, cols), [&](Index i, Index j, double value) {
    if (limits[i] == 0 && limits[j] == 0) return;
    is_negligible = is_negligible && std::abs(value) <= std::sqrt(limits[i]) * std::sqrt(limits[j]);
    entries.push_back({rows[i], cols[j], value});
  });
  if (!is_negligible) return std::nullopt;
  const Csr penalty = csr_from_triplets(A.rows, A.cols, entries);
  return sparse_sum(A.rows, {{1, &A}, {-1, &penalty}});
}

Realization saddle_point_system(const Layout& layout, const Csr& A, const Csr& E, Time time,
                                const LinearSolverSettings& linear_solver) {
  return realization_of(
      std::make_shared<const SaddlePoint>(partition(layout, A, E), A, E, time, linear_solver));
}

}  // namespace lrme
