// Ritz values on the last steps' columns or on the residual, renewed when they are used up: Benner,
// Kuerschner and Saak, "Self-generating and efficient shift parameters in ADI methods for large Lyapunov and
// Sylvester equations" (2014). Penzl's heuristic selects as many as the residual has columns, and in dual ADI
// from the values of both sides: Kuerschner, "Efficient Low-Rank Solution of Large-Scale Matrix Equations"
// (2016), sections 5.3.1 and 7.2.3. Here unstable values are mirrored.
#include <algorithm>

#include "shifts/cyclic.hpp"
#include "shifts/tuning.hpp"
#include "shifts/window.hpp"

namespace lrme {
namespace {

class Projection : public ShiftStrategy {
 public:
  // A window of no steps projects on the residual.
  Projection(Index window, ShiftSettings settings)
      : window_(window), on_residual_(window == 0), settings_(std::move(settings)) {}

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
    std::vector<Complex> values = ritz_shifts(window_.project(equation));
    if (settings_.context.partner) {
      const std::vector<Complex> more = ritz_shifts(settings_.context.partner());
      values.insert(values.end(), more.begin(), more.end());
    }
    if (values.empty()) values.push_back(fallback_shift(*equation.pencil, equation.W));
    queue_ = penzl_selection(values, settings_.count > 0 ? settings_.count : equation.W.cols);
    std::ranges::reverse(queue_);
  }

  Window window_;
  bool on_residual_;
  ShiftSettings settings_;
  std::vector<Complex> queue_;
};

}  // namespace

StrategyPtr projection_shifts(const ShiftSettings& settings) {
  return std::make_unique<Projection>(settings.window > 0 ? settings.window : tuning::projection_window,
                                      settings);
}

StrategyPtr residual_projection_shifts(const ShiftSettings& settings) {
  return std::make_unique<Projection>(0, settings);
}

}  // namespace lrme
