// The driver's iteration on a kept basis. Its first step solves the equation's Galerkin projection. Each
// further one first adds the solutions of the shifted systems, at the kept shifts, for the residual's leading
// directions. Its residual is always the measured one.
#pragma once

#include <deque>

#include "methods/krylov/search_space.hpp"
#include "solve/driver.hpp"
#include "solve/warm/memory.hpp"

namespace lrme {

class ProjectionDriver : public Driver, private Iteration {
 public:
  // The basis goes back to the memory, unless this throws.
  Run run();

 protected:
  // The memory and the equation outlive it. It gives up rather than spend more nominal seconds than
  // `allowance`.
  ProjectionDriver(WarmMemory& memory, const WarmEquation& equation, const SolveSettings& settings,
                   double allowance);

  // Replaces Y by the solution of the projected equation, makes the iterate of that, and measures it. The
  // accuracy and the cut may each take a share of the relative residual `target`.
  virtual Accuracy solve_projected(Matrix& Y, double target) = 0;
  // The iterate's residual times x, or on side 1 its transpose.
  [[nodiscard]] virtual Block residual_times(int side, const View& x) const = 0;
  virtual void add_error(Accuracy& accuracy) = 0;

  [[nodiscard]] const SearchSpace& space(int side) const { return spaces_[side]; }
  [[nodiscard]] Complex slowest_shift(int side) const { return distinct_shifts(side).front(); }
  // Whether the closed loop of the feedback K on this side is shown to be stable.
  bool proves_stable(int side, const std::function<PencilPtr(const View&)>& closed_loop, const View& K);

  // Tuned. The share of the target that the cut of a small solution may take.
  static constexpr double cut_share = 0.1;

 private:
  Index step(Index steps_left, double over_target) override;
  [[nodiscard]] double residual() const override;
  [[nodiscard]] Index columns() const override;
  [[nodiscard]] Index columns_per_step() const override { return 1; }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override { return {residual(), 0, is_stuck_}; }

  Iteration& iteration() override { return *this; }
  [[nodiscard]] const MethodInfo& method() const override;
  [[nodiscard]] Footprint footprint() const override { return {Footprint::Kind::basis, warm_copies}; }
  Diagnosis diagnose(Stop /*stop*/) override { return Diagnosis::hopeless; }
  Accuracy measure(Stop stop) override;

  void resume();
  void enrich();
  [[nodiscard]] std::vector<Complex> distinct_shifts(int side) const;
  void give_back();

  WarmMemory& memory_;
  const WarmEquation& equation_;
  double deadline_;  // in nominal seconds
  std::deque<OwnedEquation> equations_;
  std::deque<SearchSpace> spaces_;
  Accuracy accuracy_{1, 1};
  Index rounds_ = 0;  // of enrichment
  bool is_stuck_ = false;
};

}  // namespace lrme
