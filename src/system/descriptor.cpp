#include "system/descriptor.hpp"

#include <cmath>
#include <numbers>
#include <optional>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_rows.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "system/inverse.hpp"
#include "system/partition.hpp"
#include "system/projector.hpp"

namespace lrme {
namespace {

// Zeros in place of the entries that a solve cannot tell from zero.
Block without_rounding(const View& X) {
  constexpr double rounding = 1e-12;  // tuned
  Block Y = copy(X);
  for (Index j = 0; j < X.cols; ++j) {
    const double level = rounding * norm(X.columns(j, 1));
    for (Index i = 0; i < X.layout.local; ++i) {
      if (std::abs(Y.row(i)[j]) <= level) Y.row(i)[j] = 0;
    }
  }
  return Y;
}

// The model in the order of its partition.
class Descriptor : public Coordinates {
 public:
  Descriptor(const Layout& layout, const Csr& A, const Csr& E, Time time, const LinearSolverSettings& solver)
      : parts_(partition(layout, A, E)),
        whole_(leading_pencil(A, E, A.rows, solver)),
        unconstrained_(whole_),
        mass_(mass_pencil(layout.communicator,
                          submatrix(layout, E, parts_.rows.states(), parts_.cols.states()), solver)),
        algebraic_(parts_.algebraic),
        constraints_(parts_.constraints),
        inverse_e_(invert_e(*mass_)) {
    if (!inverse_e_) refuse_singular_e(singular_states(parts_));
    if (algebraic_.global > 0) {
      inverse_a22_ = invert_e(
          *mass_pencil(layout.communicator,
                       submatrix(layout, A, parts_.rows.algebraic(), parts_.cols.algebraic()), solver));
      if (!inverse_a22_) refuse_singular_e(singular_algebraic(parts_));
    }
    if (constraints_.global > 0) {
      if (whole_->traits().symmetric) unconstrained_ = leading_pencil(A, E, first_constraint(), solver);
      projector_.emplace(A, E, parts_, mass_, solver);
      lambda_ = time == Time::continuous ? -typical_rate() : 0.25;
    }
  }

  [[nodiscard]] const PencilPtr& whole() const { return whole_; }
  [[nodiscard]] const Pencil& mass() const { return *mass_; }
  [[nodiscard]] const Layout& states() const { return mass_->layout(); }

  [[nodiscard]] Block apply_a(const View& Z, Op op) const {
    if (!projector_) return motion_at(Z, nullptr, op).force;
    Block allowed = projector_->project(Z, op);
    Block Y = motion_at(allowed, nullptr, op).force;
    add(allowed, -1, Z);
    add(Y, -lambda_, mass_->apply_e(allowed, op));
    return Y;
  }

  // `solver` is that of the whole matrix, or null where a = 0.
  [[nodiscard]] Block solve(ShiftedSolver* solver, Shift shift, const Block& B, Op op,
                            double tolerance) const {
    if (solver == nullptr) return inverse_e_->solve(B, op) * multiplier(1.0 / shift.e, shift, B.cols());
    Block X = copy(rows_of(solver->solve(stack(model_layout(), {B}), op, tolerance), 0, states()));
    const Matrix selection = projector_ ? projector_->unbalanced(B, op) : Matrix();
    if (selection.empty()) return X;

    // X += inv(E11) (I - P_l) B / (a lambda + e)
    const Block forces = B * selection;
    Block forbidden = inverse_e_->solve(forces, op);
    add(forbidden, -1, projector_->balance(forces, op).rate);
    add_product(X, forbidden,
                selection.t() * multiplier(1.0 / (shift.a * lambda_ + shift.e), shift, B.cols()));
    return X;
  }

  // Schur complements and projections of a definite matrix are definite.
  [[nodiscard]] bool is_positive_definite(Shift shift) const {
    if (shift.is_complex() || !whole_->traits().symmetric) return false;
    if (shift.a == 0.0) return shift.e.real() > 0 && inverse_e_->is_positive_definite();
    if (projector_ && !is_positive_definite({0, shift.a * lambda_ + shift.e})) return false;
    return unconstrained_->factorize(shift)->is_positive_definite();
  }

  [[nodiscard]] const Layout& model_layout() const override { return whole_->layout(); }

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

  // The size of the eigenvalues that make up most of a random state. Shifts that damp those damp lambda too.
  [[nodiscard]] double typical_rate() const {
    const Block v = states_of(random_block(model_layout(), 1, 12), Op::plain);
    const double rate = norm(motion_at(v, nullptr, Op::plain).force) / norm(mass_->apply_e(v));
    return std::isnormal(rate) ? rate / std::numbers::sqrt2 : 1;
  }

  [[nodiscard]] PencilPtr leading_pencil(const Csr& A, const Csr& E, Index size,
                                         const LinearSolverSettings& solver) const {
    const auto leading = [&](const Csr& M) {
      return std::make_shared<const Csr>(submatrix(parts_.model, M, std::span(parts_.rows.all).first(size),
                                                   std::span(parts_.cols.all).first(size)));
    };
    return sparse_pencil(Layout(size, parts_.model.communicator), leading(A), leading(E), solver);
  }
  [[nodiscard]] const Order& equations(Op op) const { return op == Op::plain ? parts_.rows : parts_.cols; }
  [[nodiscard]] const Order& unknowns(Op op) const { return equations(flip(op)); }
  [[nodiscard]] Index first_constraint() const { return states().local + algebraic_.local; }

  Partition parts_;
  PencilPtr whole_;
  PencilPtr unconstrained_;  // of a symmetric model: without the constraints and their multipliers
  PencilPtr mass_;
  Layout algebraic_;
  Layout constraints_;
  std::shared_ptr<ShiftedSolver> inverse_e_;
  std::shared_ptr<ShiftedSolver> inverse_a22_;
  std::optional<Projector> projector_;
  double lambda_ = 0;
};

// The whole matrix is factorised at the first solve, since a test for definiteness has no use for it.
class StateSolver : public ShiftedSolver {
 public:
  StateSolver(std::shared_ptr<const Descriptor> model, Shift shift)
      : model_(std::move(model)), shift_(shift) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    if (!whole_ && shift_.a != 0.0) whole_ = model_->whole()->factorize(shift_);
    return model_->solve(whole_.get(), shift_, B, op, tolerance);
  }
  [[nodiscard]] bool is_positive_definite() const override { return model_->is_positive_definite(shift_); }

 private:
  std::shared_ptr<const Descriptor> model_;
  Shift shift_;
  std::shared_ptr<ShiftedSolver> whole_;
};

class StatePencil : public DerivedPencil {
 public:
  explicit StatePencil(const std::shared_ptr<const Descriptor>& model)
      : DerivedPencil(model->whole(), {model->states(), model->mass().traits().identity_e,
                                       model->whole()->traits().symmetric}),
        model_(model) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override { return model_->apply_a(X, op); }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override { return model_->mass().apply_e(X, op); }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<StateSolver>(model_, shift);
  }

 private:
  std::shared_ptr<const Descriptor> model_;
};

}  // namespace

Realization descriptor_system(const Layout& layout, const Csr& A, const Csr& E, Time time,
                              const LinearSolverSettings& linear_solver) {
  const auto model = std::make_shared<const Descriptor>(layout, A, E, time, linear_solver);
  return {std::make_shared<StatePencil>(model), model};
}

}  // namespace lrme
