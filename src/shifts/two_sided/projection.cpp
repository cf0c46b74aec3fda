// Ritz values of both sides on their last columns, of which Penzl's heuristic pairs as many as the residual
// has columns: the V/S(u)-shifts of Kuerschner, "Efficient Low-Rank Solution of Large-Scale Matrix Equations"
// (2016), section 5.4.2. Here unstable values are mirrored.
#include <algorithm>

#include "shifts/two_sided/heuristic.hpp"
#include "shifts/window.hpp"

namespace lrme {
namespace {

class ProjectionPairs : public PairStrategy {
 public:
  ProjectionPairs(Index window, Index count) : windows_{Window(window), Window(window)}, count_(count) {}

  ShiftPair next(const PairResidualEquation& equation) override {
    if (queue_.empty()) refill(equation);
    const ShiftPair s = queue_.back();
    queue_.pop_back();
    return {s[equation.shared ? 1 : 0], s[1]};
  }

  void observe(const Both<View>& U, Index steps) override {
    for (const int side : both_sides) windows_[side].add(U[side], steps);
  }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index /*steps*/) const override {
    return Matrix::identity(cols);
  }

 private:
  void refill(const PairResidualEquation& equation) {
    const Spectra spectra{ritz_shifts(windows_[0].project(equation.sides[0])),
                          ritz_shifts(windows_[1].project(equation.sides[1]))};
    if (spectra[0].empty() || spectra[1].empty()) return queue_.push_back(fallback_pair(equation));
    queue_ = penzl_selection(spectra, count_ > 0 ? count_ : equation.sides[0].W.cols);
    std::ranges::reverse(queue_);
  }

  Both<Window> windows_;
  Index count_;
  std::vector<ShiftPair> queue_;
};

}  // namespace

// Each side repeats its shift for as long as that pays, which only independent sides can.
PairStrategyPtr projection_pairs(const ShiftSettings& settings) {
  if (settings.reuse) return independent_pairs(settings);
  return std::make_unique<ProjectionPairs>(settings.window > 0 ? settings.window : tuning::projection_window,
                                           settings.count);
}

}  // namespace lrme
