// Ritz values on the last steps' columns or on the residual, renewed when they are used up: Benner,
// Kuerschner and Saak, "Self-generating and efficient shift parameters in ADI methods for large Lyapunov and
// Sylvester equations" (2014).
#include <algorithm>
#include <cmath>

#include "shifts/tuning.hpp"
#include "shifts/window.hpp"

namespace lrme {
namespace {

class Projection : public ShiftStrategy {
 public:
  // A window of no steps projects on the residual.
  explicit Projection(Index window) : window_(window), on_residual_(window == 0) {}

  Complex next(const ResidualEquation& equation) override {
    if (queue_.empty()) refill(equation);
    const Complex shift = queue_.back();
    queue_.pop_back();
    return shift;
  }

  void observe(const View& Z, Index steps) override {
    if (!on_residual_) window_.add(Z, steps);
  }

 private:
  void refill(const ResidualEquation& equation) {
    const ProjectedEquation small = window_.project(equation);
    for (const Complex value : eigenvalues(small.F, small.E)) {
      if (std::isnormal(std::abs(value)) && value.imag() >= 0) queue_.push_back(shift_for(value));
    }
    if (queue_.empty()) queue_.push_back(fallback_shift(*equation.pencil, equation.W));
    std::ranges::sort(queue_, {}, [](Complex shift) { return std::abs(shift); });
  }

  Window window_;
  bool on_residual_;
  std::vector<Complex> queue_;
};

}  // namespace

StrategyPtr projection_shifts(const ShiftSettings& settings) {
  return std::make_unique<Projection>(settings.window > 0 ? settings.window : tuning::projection_window);
}

StrategyPtr residual_projection_shifts(const ShiftSettings& /*settings*/) {
  return std::make_unique<Projection>(0);
}

}  // namespace lrme
