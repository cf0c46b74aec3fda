// The discrete equations by doubling, which needs only products and no eigenvalues: Chu, Fan, Lin and Wang,
// "Structure-preserving algorithms for periodic discrete-time algebraic Riccati equations" (2004).
#pragma once

#include <optional>

#include "dense/matrix.hpp"

namespace lrme {

struct DoubledSum {
  Matrix X;
  int doublings;  // it has taken 2 to this power steps
};

// The limit of X = W + A inv(I + X G) X A' from X = 0. An empty G is zero, which gives the Stein equation.
// There is none if 1e12 steps do not reach it.
std::optional<DoubledSum> sum_by_doubling(Matrix A, Matrix G, Matrix W);

}  // namespace lrme
