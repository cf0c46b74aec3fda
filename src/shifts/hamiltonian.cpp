// Residual Hamiltonian shifts: the eigenvalue of the projected Hamiltonian pencil whose vector [r; q] adds
// most, |q|^2 / |q* E' r|, to the solution. Benner, Bujanovic, Kuerschner and Saak, "RADI: a low-rank
// ADI-type algorithm for large scale algebraic Riccati equations" (2018). The window counts steps here, and
// columns there.
#include "shifts/hamiltonian.hpp"

#include <cmath>

#include "shifts/tuning.hpp"

namespace lrme {
namespace {

class Hamiltonian : public ShiftStrategy {
 public:
  explicit Hamiltonian(Index window) : window_(window) {}

  Complex next(const ResidualEquation& equation) override {
    const std::optional<Complex> shift = hamiltonian_shift(window_.project(equation));
    return shift ? *shift : fallback_shift(*equation.pencil, equation.W);
  }

  void observe(const View& Z, Index steps) override { window_.add(Z, steps); }

 private:
  Window window_;
};

}  // namespace

std::optional<Complex> hamiltonian_shift(const ProjectedEquation& small) {
  const Index k = small.F.rows();
  const auto [values, vectors] = stable_hamiltonian_pairs(small);
  const ComplexMatrix r = vectors.block(0, 0, k, vectors.cols());
  const ComplexMatrix Er = small.E.empty() ? r : to_complex(small.E.t()) * r;
  Complex best = 0;
  double largest = 0;
  for (Index i = 0; i < vectors.cols(); ++i) {
    const ComplexMatrix q = vectors.block(k, i, k, 1);
    const double update = std::pow(frobenius_norm(q), 2) / frobenius_norm(adjoint(q) * Er.columns(i, 1));
    if (update > largest) {
      largest = update;
      best = values[i];
    }
  }
  return largest > 0 ? std::optional(shift_for(best)) : std::nullopt;
}

StrategyPtr hamiltonian_shifts(const ShiftSettings& settings) {
  return std::make_unique<Hamiltonian>(settings.window > 0 ? settings.window : tuning::hamiltonian_window);
}

}  // namespace lrme
