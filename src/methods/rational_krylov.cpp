// The rational Krylov space of inv(E) W and inv(F + s E) W, for adaptive poles s. The tangential variant
// solves only for the directions that the space serves worst.
#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/galerkin.hpp"
#include "methods/makers.hpp"
#include "pencil/operations.hpp"
#include "runtime/ledger.hpp"
#include "shifts/poles.hpp"
#include "shifts/window.hpp"

namespace lrme {
namespace {

class RationalKrylov : public Galerkin {
 public:
  // Directions count while their singular value is at least `cut` times the largest.
  RationalKrylov(const Start& start, double cut)
      : Galerkin(start, SearchSpace::Kind::block),
        cut_(cut),
        reuse_(start.options.reuse_shifts),
        listed_(start.options.shifts.list.empty() ? nullptr : listed_shifts(start.options)) {}

  [[nodiscard]] Index columns_per_step() const override { return equation().W.cols(); }

 private:
  Index expand(SearchSpace& space, Index steps_left) override {
    Pencil& F = space.closed_loop();
    if (space.basis().cols() == 0 && start_at_infinity(space)) return 1;
    if (uses_left_ == 0) choose_pole(space);
    if (steps_of(pole_) > steps_left) return 0;
    --uses_left_;
    const Block P = directions(space);
    const Index before = space.basis().cols();
    if (P.cols() > 0) {
      pole_ = with_regular_shift(pole_, [&](Complex s) {
        space.extend(solve_real(*F.factorize({1, s}), {1, s}, P));
      });
    }
    poles_.push_back({pole_, space.basis().cols() - before, space.basis().cols()});
    return steps_of(pole_);
  }

  bool start_at_infinity(SearchSpace& space) const {
    const Block& W = equation().W;
    if (space.closed_loop().traits().identity_e) return space.extend(W).cols() > 0;
    const std::shared_ptr<ShiftedSolver> E = try_to_factorize(*equation().pencil, {0, 1});
    return E && space.extend(E->solve(W, Op::plain)).cols() > 0;
  }

  // A pole is used the more often, the more its factorisation costs beside a step.
  void choose_pole(const SearchSpace& space) {
    const PhaseScope phase(Phase::shifts);
    uses_left_ = 1;
    if (listed_) {
      pole_ = listed_->next(equation());
      return;
    }
    Pencil& pencil = *equation().pencil;
    pole_ = adaptive_pole(ritz_values(), poles_, pencil.traits().symmetric)
                .value_or(fallback_shift(pencil, equation().W));
    if (!reuse_) return;
    const bool complex = pole_.imag() != 0;
    const Index entries = pencil.layout().global * space.basis().cols();
    const Index flops = 16 * entries * columns_per_step() * steps_of(pole_);
    const double step = step_cost(equation(), complex) +
                        nominal_seconds(static_cast<double>(flops), 48 * static_cast<double>(entries));
    uses_left_ = std::clamp<Index>(std::lround(std::sqrt(pencil.cost(complex).factorize / step)), 1, 5);
  }

  // The residual W - (F + t E) V inv(H + t I) w of a shifted system spans the same real space for every t,
  // and a solve with that space extends the Krylov space. It vanishes at a pole, so t lies beside the pole.
  [[nodiscard]] Block directions(const SearchSpace& space) const {
    const Complex t = pole_ + 0.618 * pole_.real();
    const SmallEquation& small = space.small();
    const ComplexMatrix y =
        lrme::solve(to_complex(small.H) + t * ComplexMatrix::identity(small.H.rows()), to_complex(small.W));
    const Index p = y.cols();
    const Matrix I = Matrix::identity(p);
    const Matrix shift =
        t.imag() == 0 ? t.real() * I : kron(Matrix{{t.real(), t.imag()}, {-t.imag(), t.real()}}, I);
    const Block x = space.basis() * (t.imag() == 0 ? real(y) : hcat(real(y), imag(y)));
    Block r = space.closed_loop().apply_a(x);
    add_e_product(r, space.closed_loop(), x, shift);
    add_product(r, equation().W, -hcat(I, Matrix(p, x.cols() - p)));
    const Svd parts = svd(triangular_factor(r));
    const Index count =
        std::ranges::count_if(parts.values, [&](double value) { return value > cut_ * parts.values[0]; });
    return r * parts.V.columns(0, std::min(count, p));
  }

  double cut_;
  bool reuse_;
  StrategyPtr listed_;
  std::vector<Pole> poles_;
  Complex pole_ = 0;
  Index uses_left_ = 0;
};

}  // namespace

MethodPtr rksm(const Start& start) { return std::make_unique<RationalKrylov>(start, 1e-6); }

MethodPtr trksm(const Start& start) { return std::make_unique<RationalKrylov>(start, 0.1); }

}  // namespace lrme
