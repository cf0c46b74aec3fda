// A small model of the residual equation, on which shifts can be tried at no cost.
#pragma once

#include "shifts/search.hpp"
#include "shifts/sketched_space.hpp"

namespace lrme {

class Surrogate : public SketchedSpace {
 public:
  // The modes of the closed loop that the residual equation leads to, with Re <= 0.
  // A residual that has vanished has none.
  ResidualModes modes(const ResidualEquation& equation);
};

}  // namespace lrme
