// The H-infinity feedback for a gamma, and the least gamma that has one. A gamma is feasible if the equation
// of the game has a stabilising solution and that is semidefinite.
#pragma once

#include "equations/game.hpp"
#include "solve/symmetric/routes.hpp"

namespace lrme {

// Throws LRME_NO_SOLUTION where there is evidence that gamma is not feasible.
Solution solve_game(Game& game, double gamma, const SolveSettings& settings, const Guess& guess);

struct LeastGamma {
  // Whether the two are within 1%.
  [[nodiscard]] bool is_sharp() const;

  Solution solution;
  double gamma = infinity;  // of the solution
  double lower_bound = 0;   // which is shown not to be feasible
};
LeastGamma least_gamma(Game& game, const SolveSettings& settings);

}  // namespace lrme
