// A game on a few states, which tells cheaply what to expect of a gamma. It is the balanced truncation of the
// closed loop of the regulator, with all inputs and the cost. That loop is stable, and the regulator's own
// solution is one of its Gramians.
#pragma once

#include <optional>

#include "equations/game.hpp"

namespace lrme {

class SmallGame {
 public:
  // The Lyapunov equation for the other Gramian, given the regulator's solution and its feedback.
  static Problem reachability(const Game& game, const Factor& X, const View& K);

  // With the solution P of that equation. The game outlives it.
  SmallGame(const Game& game, const Factor& X, const View& K, const Factor& P);

  // About the size of the least gamma; 0 if the disturbance does not reach the cost.
  [[nodiscard]] double scale() const { return scale_; }
  [[nodiscard]] bool is_feasible(double gamma) const;
  // X B of the whole game, as its stabilising solution predicts it. That solution may be indefinite.
  [[nodiscard]] std::optional<Block> product(double gamma) const;

  // A frequency at which no control keeps the gain below gamma, and the least gain there, which is that of
  // the whole model. It takes one factorisation.
  struct Obstacle {
    double frequency, gain;
  };
  [[nodiscard]] std::optional<Obstacle> obstacle(double gamma) const;

 private:
  [[nodiscard]] std::optional<Matrix> solution(double gamma) const;
  [[nodiscard]] Matrix closed_loop(const Matrix& K) const;
  [[nodiscard]] Vector suspect_frequencies(double gamma) const;
  [[nodiscard]] double least_gain(const ComplexMatrix& G) const;

  const Game& game_;
  Block K_;   // the regulator's feedback,
  Block XB_;  // and its X B for all inputs
  Block V_;   // a solution Y stands for V Y V'
  // The problem's matrices, with E = I, and the regulator's X and K.
  Matrix A_, F_, S_, B_, small_X_, small_K_;
  double scale_ = 0;
};

}  // namespace lrme
