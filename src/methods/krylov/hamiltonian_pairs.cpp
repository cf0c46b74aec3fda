#include "methods/krylov/hamiltonian_pairs.hpp"

#include <cmath>

#include "lowrank/products.hpp"
#include "pencil/operations.hpp"

namespace lrme {
namespace {

// Vectors of length 2 n have the entries of their halves in turn, so the halves are every other row.
View half(const View& x, const Layout& layout, Index which) {
  return {layout, x.data + which * x.row_step, x.cols, 2 * x.row_step, x.col_step};
}

Block stacked(const View& p, const View& q, const Layout& doubled) {
  const Block both = join({p, q});
  return copy({doubled, both.data(), p.cols, p.cols, 1});
}

class SplitSolver : public ShiftedSolver {
 public:
  SplitSolver(Pencil& F, Shift shift)
      : layout_(F.layout()), first_(F.factorize(shift)), second_(F.factorize({-shift.a, shift.e})) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    return stacked(first_->solve(copy(half(B, layout_, 0)), flip(op), tolerance),
                   second_->solve(copy(half(B, layout_, 1)), op, tolerance), B.layout());
  }

 private:
  Layout layout_;
  std::shared_ptr<ShiftedSolver> first_, second_;
};

// (diag(F', -F), diag(E', E)).
class SplitPencil : public DerivedPencil {
 public:
  explicit SplitPencil(const PencilPtr& F)
      : DerivedPencil(F, {Layout(2 * F->layout().local, F->layout().communicator), F->traits().identity_e}) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override {
    return stacked(base_->apply_a(part(X, 0), flip(op)),
                   base_->apply_a(part(X, 1) * -Matrix::identity(X.cols), op), layout());
  }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override {
    return stacked(base_->apply_e(part(X, 0), flip(op)), base_->apply_e(part(X, 1), op), layout());
  }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<SplitSolver>(*base_, shift);
  }

 private:
  [[nodiscard]] Block part(const View& X, Index which) const { return copy(half(X, base_->layout(), which)); }
};

// q is scaled such that both couplings have the same norm, which keeps its digits as the residual vanishes.
PencilPtr hamiltonian(const OwnedEquation& equation) {
  const auto split = std::make_shared<SplitPencil>(equation.closed_loop());
  const auto placed = [&](const View& X, Index which) {
    const Block zero = zeros(X.layout, X.cols);
    return which == 0 ? stacked(X, zero, split->layout()) : stacked(zero, X, split->layout());
  };
  const Block G = equation.B * equation.R_inverse;
  const double coupling = frobenius_norm(inner(G, equation.B));
  const double scale = coupling > 0 ? std::sqrt(equation.residual() / coupling) : equation.residual();
  const Matrix signs = (1 / scale) * Matrix::diagonal(equation.signs);
  return plus_low_rank(
      split, join({placed(G * (scale * Matrix::identity(G.cols())), 0), placed(equation.W * signs, 1)}),
      join({placed(equation.B, 1), placed(equation.W, 0)}));
}

// (E x)* H x / |E x|^2, where x has one column or its real and imaginary parts.
Complex rayleigh_quotient(const Pencil& H, const Block& x) {
  const Block Ex = H.apply_e(x);
  const Matrix M = inner(Ex, H.apply_a(x));
  return Complex(trace(M), x.cols() == 1 ? 0 : M(0, 1) - M(1, 0)) / trace(inner(Ex, Ex));
}

}  // namespace

std::vector<Eigenpair> hamiltonian_pairs(const OwnedEquation& equation, Complex target, Index count) {
  const PencilPtr H = hamiltonian(equation);
  // A target may be an eigenvalue, of the Hamiltonian or of F.
  const Shift shift{1, -target - 0.01 * target.real()};
  const std::shared_ptr<ShiftedSolver> solver = H->factorize(shift);
  const Operator inverse = [&](const View& x) {
    return copy(solve_real(*solver, shift, H->apply_e(x)).columns(0, 1));
  };
  std::vector<Eigenpair> pairs;
  for (const Eigenpair& pair :
       dominant_eigenpairs(inverse, inverse(random_block(H->layout(), 1, 6)), count, 40 * count)) {
    const Complex value = rayleigh_quotient(*H, pair.vector);
    if (!(value.real() < 0)) continue;
    const View p = half(pair.vector, equation.W.layout(), 0);
    if (std::abs(value.imag()) <= 1e-6 * std::abs(value)) {
      pairs.push_back({value.real(), copy(p.columns(0, 1))});
    } else {
      pairs.push_back({value.imag() > 0 ? value : std::conj(value),
                       copy(p) * Matrix{{1, 0}, {0, std::copysign(1.0, value.imag())}}});
    }
  }
  return pairs;
}

}  // namespace lrme
