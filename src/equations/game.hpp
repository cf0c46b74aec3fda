// H-infinity feedback, as the Riccati equation of a game. The control u minimises the cost less gamma^2 w'w,
// and the disturbance w maximises it: the inputs are [B B1], with the weight diag(R, -gamma^2 I).
#pragma once

#include <functional>
#include <optional>

#include "equations/problem.hpp"

namespace lrme {

// `extend` may add inputs, while the problem still has the rows of the user's model.
Problem riccati_problem(Inputs& inputs, const ModelSettings& settings,
                        const std::function<void(Problem&)>& extend);

// B1, or for the filter C1.
inline const char* disturbance_name(bool transpose) { return transpose ? "C1" : "B1"; }

class Game {
 public:
  // A gamma that is known beforehand helps to choose the units of the model.
  Game(Inputs& inputs, const ModelSettings& settings, std::optional<double> gamma);

  // Its inputs are the controls and then the disturbances. It holds until the next call. Throws
  // LRME_NO_SOLUTION for a gamma that is not above the direct gain.
  const Problem& at(double gamma);
  // The same, for whatever does not depend on gamma.
  [[nodiscard]] const Problem& problem() const { return problem_; }
  // The equation without the disturbances.
  [[nodiscard]] Problem regulator() const;

  [[nodiscard]] Index controls() const { return controls_; }
  [[nodiscard]] Index disturbances() const { return problem_.B.cols() - controls_; }
  // The weight of all inputs; that of the cost itself for gamma = 0.
  [[nodiscard]] Matrix weight(double gamma) const;
  // The gain with which algebraic equations take the disturbance straight to the cost.
  [[nodiscard]] double direct_gain() const;

 private:
  Problem problem_;
  Index controls_ = 0;
  Matrix weight_;  // of the cost itself
};

}  // namespace lrme
