#include "system/descriptor/descriptor.hpp"

#include <cmath>
#include <numbers>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"

namespace lrme {
namespace {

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

// X = inv(a A + e E) P_l B + inv(E11) (I - P_l) B / (a lambda + e).
Block Descriptor::solve(ShiftedSolver* solver, Shift shift, const Block& B, Op op, double tolerance) const {
  if (solver == nullptr) return inverse_e_->solve(B, op) * multiplier(1.0 / shift.e, shift, B.cols());
  const auto solve_allowed = [&](const Block& F) {
    return from_whole(solver->solve(to_whole(F, op), op, tolerance), op);
  };
  const Matrix selection = is_constrained_ ? unbalanced(B, op) : Matrix();
  if (selection.empty()) return solve_allowed(B);

  Block forbidden = inverse_e_->solve(B * selection, op);
  add(forbidden, -1, project(forbidden, op));
  Block allowed = copy(B);
  add_product(allowed, mass_->apply_e(forbidden, op), -selection.t());
  Block X = solve_allowed(allowed);
  // From index 3 on, a shift far beyond the eigenvalues magnifies the rounding that is left in the forbidden
  // forces.
  if (std::abs(shift.e) > 1e3 * std::abs(shift.a * lambda_)) X = project(X, op);
  add_product(X, forbidden, selection.t() * multiplier(1.0 / (shift.a * lambda_ + shift.e), shift, B.cols()));
  return X;
}

// Schur complements and projections of a definite matrix are definite.
bool Descriptor::is_positive_definite(Shift shift) const {
  if (shift.is_complex() || !whole_->traits().symmetric) return false;
  if (shift.a == 0.0) return shift.e.real() > 0 && inverse_e_->is_positive_definite();
  if (is_constrained_ && !is_positive_definite({0, shift.a * lambda_ + shift.e})) return false;
  return unconstrained_->factorize(shift)->is_positive_definite();
}

void Descriptor::constrain(Time time, bool is_static) {
  is_constrained_ = true;
  const Block v = states_of(random_block(model_layout(), 1, 12), Op::plain);
  lambda_ =
      parked_eigenvalue(is_static ? zeros(states(), 1) : apply_a(v, Op::plain), mass_->apply_e(v), time);
}

// The columns of the identity that select the forces that P_l changes by more than a trace. This takes no
// solve. An iteration's residual starts in the range of P_l and leaves it by rounding only. What it gains
// outside stays at the rounding level of its first size, so the trace must be well above epsilon.
Matrix Descriptor::unbalanced(const View& forces, Op op) const {
  constexpr double trace = 1e-8;
  Block& test_vectors = test_vectors_[op == Op::plain ? 0 : 1];
  if (test_vectors.cols() == 0) {
    test_vectors = random_block(states(), 3, 11);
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

Realization realization_of(const std::shared_ptr<const Descriptor>& model) {
  return {std::make_shared<StatePencil>(model), model};
}

double parked_eigenvalue(const View& Av, const View& Ev, Time time) {
  if (time == Time::discrete) return 0.25;
  const double rate = norm(Av) / norm(Ev);
  return std::isnormal(rate) ? -rate / std::numbers::sqrt2 : -1;
}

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

}  // namespace lrme
