// The shift that leaves the least residual after one step on the projected equation, searched from the
// residual Hamiltonian shift. Benner, Bujanovic, Kuerschner and Saak, "RADI: a low-rank ADI-type algorithm
// for large scale algebraic Riccati equations" (2018).
#include <algorithm>
#include <cmath>
#include <vector>

#include "runtime/error.hpp"
#include "runtime/singular.hpp"
#include "shifts/hamiltonian.hpp"

namespace lrme {
namespace {

// The Frobenius norm of the residual's factor after a RADI step, with the residual taken as semidefinite.
class Objective {
 public:
  Objective(const ProjectedEquation& small, Index rank)
      : F_(to_complex(small.F)),
        E_(small.E.empty() ? ComplexMatrix::identity(small.F.rows()) : to_complex(small.E)),
        G_(to_complex(small.G)) {
    auto [values, vectors] = symmetric_eigen(small.H);
    values.resize(std::min(rank, std::ssize(values)));
    for (double& value : values) value = std::sqrt(std::abs(value));
    W_ = to_complex(scale_columns(vectors.columns(0, std::ssize(values)), values));
  }

  double operator()(Complex s) const {
    const auto compute = [&] {
      const ComplexMatrix V = solve(F_ + s * E_, W_);
      const ComplexMatrix I = ComplexMatrix::identity(W_.cols());
      return frobenius_norm(W_ - Complex(2 * s.real()) * (E_ * V) * solve(I + adjoint(V) * (G_ * V), I));
    };
    return unless_singular(compute).value_or(infinity);
  }

 private:
  ComplexMatrix F_, E_, G_, W_;
};

// A compass search, with strides relative to the real part.
Complex minimize(const Objective& objective, Complex s, bool real) {
  constexpr int most_rounds = 20;
  double least = objective(s);
  double stride = 0.5;
  for (int round = 0; round < most_rounds && stride > 0.03; ++round) {
    const auto [re, im] = std::pair(s.real(), s.imag());
    std::vector<Complex> neighbours{{re * (1 + stride), im}, {re / (1 + stride), im}};
    if (!real)
      neighbours.insert(neighbours.end(), {{re, im - stride * re}, {re, std::max(im + stride * re, 0.0)}});
    for (const Complex neighbour : neighbours) {
      if (const double value = objective(neighbour); value < least) {
        least = value;
        s = neighbour;
      }
    }
    if (s == Complex(re, im)) stride /= 2;
  }
  return s;
}

class ResidualMinimizing : public ShiftStrategy {
 public:
  explicit ResidualMinimizing(Index window) : window_(window) {}

  Complex next(const ResidualEquation& equation) override {
    const ProjectedEquation small = window_.project(equation);
    const std::optional<Complex> start = hamiltonian_shift(small);
    if (!start) return fallback_shift(*equation.pencil, equation.W);
    const bool real = equation.pencil->traits().symmetric && start->imag() == 0;
    return shift_for(minimize(Objective(small, equation.W.cols), *start, real));
  }

  void observe(const View& Z, Index steps) override { window_.add(Z, steps); }

 private:
  Window window_;
};

}  // namespace

StrategyPtr residual_minimizing_shifts(const ShiftSettings& settings) {
  return std::make_unique<ResidualMinimizing>(settings.window > 0 ? settings.window : 6);
}

}  // namespace lrme
