// The Gauss-Legendre rule, in time proportional to its length.
#pragma once

#include "dense/matrix.hpp"

namespace lrme::models {

struct Quadrature {
  Vector nodes, weights;
};

// The n-point rule on [0, 1], with ascending nodes.
Quadrature gauss_legendre(Index n);

}  // namespace lrme::models
