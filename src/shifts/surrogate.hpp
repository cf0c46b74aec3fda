// A small model of the remaining equation, on which shifts can be tried at no cost.
#pragma once

#include <vector>

#include "shifts/sketched_space.hpp"

namespace lrme {

// The residual as a sum of modes, each of which a shift multiplies by its damping factor.
struct Modes {
  std::vector<Complex> values;
  ComplexMatrix parts;  // a column for each; their sum has norm 1
};

class Surrogate : public SketchedSpace {
 public:
  // The modes of the closed loop that the remaining equation leads to, with Re <= 0. There may be none.
  Modes modes(const ResidualEquation& equation);
};

}  // namespace lrme
