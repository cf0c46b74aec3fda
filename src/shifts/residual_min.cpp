// The shift that leaves the least residual after one step on the projected equation, searched from the
// residual Hamiltonian shift. Benner, Bujanovic, Kuerschner and Saak, "RADI: a low-rank ADI-type algorithm
// for large scale algebraic Riccati equations" (2018). A pattern search replaces their optimiser, and the
// norm is Frobenius's.
//
// In dual ADI it minimises the sum of both sides' residuals: Kuerschner, "Efficient Low-Rank Solution of
// Large-Scale Matrix Equations" (2016), equation (7.21), here each relative to its constant term.
#include <algorithm>
#include <cmath>

#include "runtime/singular.hpp"
#include "shifts/hamiltonian.hpp"
#include "shifts/search.hpp"
#include "shifts/tuning.hpp"

namespace lrme {
namespace {

// The Frobenius norm of the residual's factor after a RADI step, with the residual taken as semidefinite.
class Objective {
 public:
  Objective(const ProjectedEquation& small, Index rank)
      : F_(to_complex(small.F)),
        E_(small.E.empty() ? ComplexMatrix::identity(small.F.rows()) : to_complex(small.E)),
        G_(to_complex(small.G)) {
    const Matrix W = factor_of(small.H).F;
    W_ = to_complex(W.columns(0, std::min(rank, W.cols())));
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

// A pattern search that keeps its stride for as long as it moves.
Complex minimize(const std::function<double(Complex)>& objective, Complex s, bool real) {
  double least = objective(s);
  double stride = tuning::search_strides.front();
  for (int round = 0; round < tuning::minimizing_rounds && stride > tuning::least_stride; ++round) {
    const Complex center = s;
    for (const Complex neighbour : neighbours(center, stride, real)) {
      if (const double value = objective(neighbour); value < least) {
        least = value;
        s = neighbour;
      }
    }
    if (s == center) stride /= 2;
  }
  return s;
}

class ResidualMinimizing : public ShiftStrategy {
 public:
  ResidualMinimizing(Index window, std::function<ProjectedEquation()> partner)
      : window_(window), partner_(std::move(partner)) {}

  Complex next(const ResidualEquation& equation) override {
    const ProjectedEquation small = window_.project(equation);
    const std::optional<Complex> start = hamiltonian_shift(small);
    if (!start) return fallback_shift(*equation.pencil, equation.W);
    const bool real = equation.pencil->traits().symmetric && start->imag() == 0;
    const Objective own(small, equation.W.cols);
    if (!partner_) return shift_for(minimize(own, *start, real));
    const ProjectedEquation theirs = partner_();
    const Objective other(theirs, theirs.H.rows());
    return shift_for(minimize([&](Complex s) { return std::hypot(own(s), other(s)); }, *start, real));
  }

  void observe(const View& Z, Index steps) override { window_.add(Z, steps); }

 private:
  Window window_;
  std::function<ProjectedEquation()> partner_;
};

}  // namespace

StrategyPtr residual_minimizing_shifts(const ShiftSettings& settings) {
  return std::make_unique<ResidualMinimizing>(
      settings.window > 0 ? settings.window : tuning::hamiltonian_window, settings.context.partner);
}

}  // namespace lrme
