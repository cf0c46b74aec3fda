// Residual Hamiltonian shifts: the eigenvalue of the projected Hamiltonian pencil whose vector [r; q] adds
// most, |q|^2 / |q* E' r|, to the solution. Benner, Bujanovic, Kuerschner and Saak, "RADI: a low-rank
// ADI-type algorithm for large scale algebraic Riccati equations" (2018). The window counts steps here, and
// columns there.
#include "shifts/hamiltonian.hpp"

#include <cmath>

#include "shifts/fallback.hpp"
#include "shifts/tuning.hpp"

namespace lrme {
namespace {

class Hamiltonian : public ShiftStrategy {
 public:
  Hamiltonian(Index window, std::function<ResidualEquation()> riccati)
      : window_(window), riccati_(std::move(riccati)) {}

  Complex next(const ResidualEquation& equation) override {
    const std::optional<Complex> shift = hamiltonian_shift(window_.project(riccati_ ? riccati_() : equation));
    return shift ? *shift : fallback_shift(*equation.pencil, equation.W);
  }

  void observe(const View& Z, Index steps) override { window_.add(Z, steps); }

 private:
  Window window_;
  std::function<ResidualEquation()> riccati_;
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

// Inside Newton's method the Hamiltonian is that of the Riccati equation: Kuerschner, "Efficient Low-Rank
// Solution of Large-Scale Matrix Equations" (2016), section 6.1.3. ADI cannot remove the quadratic part of
// that residual, and the same shift may return for ever. So the Lyapunov equation's own shifts take over
// where it stagnates.
StrategyPtr hamiltonian_shifts(const ShiftSettings& settings) {
  const Index window = settings.window > 0 ? settings.window : tuning::hamiltonian_window;
  StrategyPtr own = std::make_unique<Hamiltonian>(window, nullptr);
  if (!settings.context.riccati) return own;
  return with_fallback(std::make_unique<Hamiltonian>(window, settings.context.riccati), std::move(own));
}

}  // namespace lrme
