#include "system/second_order.hpp"

#include <algorithm>

#include "lowrank/blocks.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/slabs.hpp"
#include "lowrank/sparse_operator.hpp"
#include "pencil/operations.hpp"
#include "runtime/error.hpp"
#include "runtime/simd.hpp"
#include "runtime/singular.hpp"
#include "system/vibrating.hpp"

namespace lrme {
namespace {

// A multiple of a block without gaps between its rows. A factor that is not real needs a complex block.
struct Term {
  Complex factor;
  View X;
};

LRME_VECTORIZED void add_multiple(Complex factor, const double* x, double* y, Index count) {
  const double re = factor.real();
  const double im = factor.imag();
  if (im == 0) {
    for (Index k = 0; k < count; ++k) y[k] += re * x[k];
    return;
  }
  for (Index k = 0; k < count; k += 2) {
    const double x_re = x[k];
    const double x_im = x[k + 1];
    y[k] += re * x_re - im * x_im;
    y[k + 1] += re * x_im + im * x_re;
  }
}

// Writes the sum to the rows from `first` on, in one pass.
void set_sum(Block& Y, Index first, std::initializer_list<Term> terms) {
  const Index cols = Y.cols();
  const Index count = std::ssize(terms);
  for_strips(terms.begin()->X.layout.local, {4 * count * cols, (count + 1) * cols},
             [&](Index, Index i, Index rows) {
               std::fill_n(Y.row(first + i), rows * cols, 0.0);
               for (const Term& term : terms)
                 add_multiple(term.factor, term.X.data + i * cols, Y.row(first + i), rows * cols);
             });
}

Block sum(std::initializer_list<Term> terms) {
  Block Y(terms.begin()->X.layout, terms.begin()->X.cols);
  set_sum(Y, 0, terms);
  return Y;
}

struct Structure {
  Structure(const Layout& rows, std::shared_ptr<const Csr> mass, std::shared_ptr<const Csr> damping,
            std::shared_ptr<const Csr> stiffness)
      : layout(rows), M(rows, std::move(mass)), D(rows, std::move(damping)), K(rows, std::move(stiffness)) {}

  [[nodiscard]] bool is_symmetric() const { return M.is_symmetric() && D.is_symmetric() && K.is_symmetric(); }
  [[nodiscard]] View upper(const View& X) const { return rows_of(X, 0, layout); }
  [[nodiscard]] View lower(const View& X) const { return rows_of(X, layout.local, layout); }

  Layout layout;
  SparseOperator M, D, K;
};

// Half of the solution comes from P = a^2 K - a e D + e^2 M, and the other half from one block row, after a
// division by a or e. The larger of the two keeps the backward error small.
class SecondOrderSolver : public ShiftedSolver {
 public:
  SecondOrderSolver(std::shared_ptr<const Structure> structure, Shift shift, ShiftedSystem& system)
      : structure_(std::move(structure)),
        a_(shift.a),
        e_(shift.e),
        P_(system.factorize({a_ * a_, -a_ * e_, e_ * e_})) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    Block X(B.layout(), B.cols());
    const View f = structure_->upper(B);
    const View g = structure_->lower(B);
    if (op == Op::plain) {
      solve_plain(f, g, tolerance, X);
    } else {
      solve_transposed(f, g, tolerance, X);
    }
    return X;
  }

 private:
  // e x + a y = f,  -a K x + (e M - a D) y = g
  void solve_plain(const View& f, const View& g, double tolerance, Block& X) {
    const auto& [layout, M, D, K] = *structure_;
    constexpr Op op = Op::plain;
    if (std::abs(e_) >= std::abs(a_)) {
      const Block y = P_->solve(sum({{e_, g}, {a_, K.apply(f, op)}}), op, tolerance);
      set_sum(X, 0, {{1.0 / e_, f}, {-a_ / e_, y}});
      set_rows(X, layout.local, y);
    } else {
      const Block x = P_->solve(sum({{e_, M.apply(f, op)}, {-a_, D.apply(f, op)}, {-a_, g}}), op, tolerance);
      set_rows(X, 0, x);
      set_sum(X, layout.local, {{1.0 / a_, f}, {-e_ / a_, x}});
    }
  }

  // e x - a K'y = f,  a x + (e M - a D)'y = g
  void solve_transposed(const View& f, const View& g, double tolerance, Block& X) {
    const auto& [layout, M, D, K] = *structure_;
    constexpr Op op = Op::transposed;
    const Block y = P_->solve(sum({{e_, g}, {-a_, f}}), op, tolerance);
    if (std::abs(e_) >= std::abs(a_)) {
      set_sum(X, 0, {{1.0 / e_, f}, {a_ / e_, K.apply(y, op)}});
    } else {
      set_sum(X, 0, {{1.0 / a_, g}, {-e_ / a_, M.apply(y, op)}, {1.0, D.apply(y, op)}});
    }
    set_rows(X, layout.local, y);
  }

  std::shared_ptr<const Structure> structure_;
  Complex a_;
  Complex e_;
  std::unique_ptr<ShiftedSolver> P_;
};

// Its matrices are those in the unit of time 1 / frequency, so A is the frequency times their linearisation.
class SecondOrderPencil : public Pencil {
 public:
  SecondOrderPencil(std::shared_ptr<const Structure> structure, double frequency,
                    const LinearSolverSettings& solver)
      : Pencil({Layout(2 * structure->layout.local, structure->layout.communicator)}),
        structure_(std::move(structure)),
        frequency_(frequency),
        entries_of_k_(layout().communicator.total(structure_->K.rows()->entries())),
        solver_(solver) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override {
    const auto& [half, M, D, K] = *structure_;
    const View x = structure_->upper(X);
    const View y = structure_->lower(X);
    const double w = frequency_;
    Block Y(layout(), X.cols);
    if (op == Op::plain) {
      set_rows(Y, 0, y, w);
      set_sum(Y, half.local, {{-w, K.apply(x, op)}, {-w, D.apply(y, op)}});
    } else {
      set_rows(Y, 0, K.apply(y, op), -w);
      set_sum(Y, half.local, {{w, copy(x)}, {-w, D.apply(y, op)}});
    }
    return Y;
  }

  [[nodiscard]] Block apply_e(const View& X, Op op) const override {
    return stack(layout(), {structure_->upper(X), structure_->M.apply(structure_->lower(X), op)});
  }

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<SecondOrderSolver>(structure_, Shift{frequency_ * shift.a, shift.e}, system());
  }

  // A solve also takes up to two sparse products, and about ten passes over half a column.
  ShiftCost cost(bool complex) override {
    ShiftCost cost = system().cost(complex);
    const auto doubles = static_cast<double>((complex ? 2 : 1) * structure_->layout.global);
    const auto entries = static_cast<double>(entries_of_k_);
    cost.solve_column += nominal_seconds((complex ? 8 : 4) * entries, 10 * sizeof(double) * doubles);
    return cost;
  }

  [[nodiscard]] LinearSolver linear_solver() const override {
    if (system_) return system_->kind();
    return vibrating_ && vibrating_->analysis ? vibrating_->analysis->kind() : LinearSolver::none;
  }

  // Null unless the matrices are symmetric.
  std::shared_ptr<const VibratingModel> vibrating() {
    const auto& [half, M, D, K] = *structure_;
    if (!vibrating_ && structure_->is_symmetric())
      vibrating_ = std::make_shared<const VibratingModel>(
          VibratingModel{half, {structure_, &M}, {structure_, &D}, {structure_, &K}, solver_});
    return vibrating_;
  }

  // With symmetric positive definite K, D and M, every motion loses energy.
  bool is_dissipative() {
    const auto is_definite = [&](const SparseOperator& X, Shift one) {
      return is_clearly_definite([&](const View& x) { return X.apply(x, Op::plain); },
                                 *system().factorize(one), structure_->layout);
    };
    const auto prove = [&] {
      return is_definite(structure_->K, {1, 0, 0}) && is_definite(structure_->D, {0, 1, 0}) &&
             is_definite(structure_->M, {0, 0, 1});
    };
    if (!is_dissipative_)
      is_dissipative_ = structure_->is_symmetric() && unless_singular(prove).value_or(false);
    return *is_dissipative_;
  }

 private:
  ShiftedSystem& system() {
    if (!system_) {
      const auto& [half, M, D, K] = *structure_;
      system_ = analyze({half, K.rows(), D.rows(), structure_->is_symmetric(), M.rows()}, solver_);
    }
    return *system_;
  }

  std::shared_ptr<const Structure> structure_;
  double frequency_;
  Index entries_of_k_;
  LinearSolverSettings solver_;
  std::unique_ptr<ShiftedSystem> system_;
  std::shared_ptr<const VibratingModel> vibrating_;
  std::optional<bool> is_dissipative_;
};

}  // namespace

Realization second_order_system(const Layout& layout, std::shared_ptr<const Csr> M,
                                std::shared_ptr<const Csr> D, std::shared_ptr<const Csr> K, double frequency,
                                const LinearSolverSettings& linear_solver) {
  const auto divide = [&](std::shared_ptr<const Csr>& X, double divisor) {
    if (divisor == 1) return;
    Csr quotient = *X;
    for (double& value : quotient.values) value /= divisor;
    X = std::make_shared<const Csr>(std::move(quotient));
  };
  divide(D, frequency);
  divide(K, frequency * frequency);
  const auto pencil = std::make_shared<SecondOrderPencil>(
      std::make_shared<const Structure>(layout, std::move(M), std::move(D), std::move(K)), frequency,
      linear_solver);
  return {.pencil = pencil,
          .proves_stable = [pencil] { return pencil->is_dissipative(); },
          .frequency = frequency,
          .vibrating = pencil->vibrating()};
}

}  // namespace lrme
