// Shifts that are found once, and then used in turn.
#pragma once

#include <functional>
#include <vector>

#include "shifts/strategy.hpp"

namespace lrme {

// `find` is called before the first step, and returns at least one shift or pair of shifts.
template <class Strategy, class Choice, class Equation>
class Cycle : public Strategy {
 public:
  explicit Cycle(std::function<std::vector<Choice>(const Equation&)> find) : find_(std::move(find)) {}

  Choice next(const Equation& equation) override {
    if (shifts_.empty()) shifts_ = find_(equation);
    return shifts_[used_++ % shifts_.size()];
  }

 private:
  std::function<std::vector<Choice>(const Equation&)> find_;
  std::vector<Choice> shifts_;
  std::size_t used_ = 0;
};

StrategyPtr cyclic(std::function<std::vector<Complex>(const ResidualEquation&)> find);

// Estimates of the closed loop's eigenvalues at both ends of its spectrum, as shifts: the Ritz values of
// inv(E) F and of its inverse. A singular F is shifted, and a singular E gives none. There is at least one.
std::vector<Complex> outer_ritz_values(const ResidualEquation& equation, const ShiftSettings& settings);

// Penzl's heuristic: shifts for `steps` steps among these, or fewer if they are used up.
std::vector<Complex> penzl_selection(const std::vector<Complex>& candidates, Index steps);

}  // namespace lrme
