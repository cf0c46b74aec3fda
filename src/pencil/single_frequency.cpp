#include "pencil/single_frequency.hpp"

#include <utility>

#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "pencil/operations.hpp"

namespace lrme {
namespace {

// The halves u and v of a block.
struct Halves {
  Halves(const View& X, const Layout& half) : u(rows_of(X, 0, half)), v(rows_of(X, half.local, half)) {}
  View u, v;
};

// The real form acts on u + i v as the complex pencil does, and on u - i v as its conjugate does. For a real
// shift the one solve is the conjugate of the other.
class SingleFrequencySolver : public ShiftedSolver {
 public:
  SingleFrequencySolver(Pencil& base, Shift shift, double w, double radius)
      : half_(base.layout()), shift_(shift) {
    const Complex a = shift.a - shift.e / (2 * radius);
    const auto part = [&](double frequency) {
      return base.factorize({a, shift.e - Complex(0, frequency) * a});
    };
    plus_ = part(w);
    if (shift.is_complex()) minus_ = part(-w);
  }

  Block solve(const Block& B, Op op, double tolerance) override {
    const auto [u, v] = Halves(B, half_);
    const Matrix I = Matrix::identity(B.cols());
    // Transposing the real form conjugates the pencil.
    const double sign = op == Op::plain ? 1 : -1;
    if (!minus_) {
      const Matrix re = kron(I, Matrix{{1, 0}});
      const Matrix im = kron(I, Matrix{{0, sign}});
      const Block x = plus_->solve(join({u, v}) * vcat(re, im), op, tolerance);
      return stack(B.layout(), {x * re.t(), x * im.t()});
    }
    const Matrix i = multiplier({0, sign}, shift_, B.cols());
    const Block b = join({u, v});
    const Block x =
        join({plus_->solve(b * vcat(I, i), op, tolerance), minus_->solve(b * vcat(I, -i), op, tolerance)});
    return stack(B.layout(), {x * (0.5 * vcat(I, I)), x * (0.5 * vcat(-i, i))});
  }

 private:
  Layout half_;
  Shift shift_;
  std::shared_ptr<ShiftedSolver> plus_, minus_;
};

class SingleFrequencyPencil : public DerivedPencil {
 public:
  SingleFrequencyPencil(PencilPtr base, const Traits& traits, double w, double radius)
      : DerivedPencil(std::move(base), traits), w_(w), radius_(radius) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override { return combine(X, op, 1, 0); }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override {
    return combine(X, op, -0.5 / radius_, 1);
  }

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_shared<SingleFrequencySolver>(*base_, shift, w_, radius_);
  }
  ShiftCost cost(bool complex) override {
    const auto [factorize, solve, solve_column, bytes] = base_->cost(true);
    const double parts = complex ? 2 : 1;
    return {parts * factorize, parts * solve, parts * solve_column, parts * bytes};
  }
  [[nodiscard]] std::vector<Shift> cached_shifts() const override { return {}; }

 private:
  // (f F + e E) X.
  [[nodiscard]] Block combine(const View& X, Op op, double f, double e) const {
    const auto [u, v] = Halves(X, base_->layout());
    const Block x = join({u, v});
    const double turn = f * (op == Op::plain ? w_ : -w_);
    Block y = base_->apply_e(x, op) * kron(Matrix{{e, -turn}, {turn, e}}, Matrix::identity(X.cols));
    add(y, f, base_->apply_a(x, op));
    return stack(layout(), {y.columns(0, X.cols), y.columns(X.cols, X.cols)});
  }

  double w_;
  double radius_;
};

}  // namespace

PencilPtr single_frequency_pencil(PencilPtr base, double w, double radius) {
  const Pencil::Traits traits{Layout(2 * base->layout().local, base->layout().communicator)};
  return std::make_shared<SingleFrequencyPencil>(std::move(base), traits, w, radius);
}

Block to_single_frequency(const Pencil& single_frequency, const View& X) {
  return stack(single_frequency.layout(), {X});
}

Factor real_part(const Factor& X, const Layout& base) {
  const auto [u, v] = Halves(X.Z, base);
  Factor sum(base);
  sum.add(u, X.signs);
  sum.add(v, X.signs);
  return sum;
}

}  // namespace lrme
