// Operators that are known only by their products, and their norms. All of it is collective.
#pragma once

#include <functional>

#include "lowrank/block.hpp"

namespace lrme {

using Operator = std::function<Block(const View&)>;

// A lower bound for the 2-norm of M, from subspace iteration with M and M' in turn, until a pass raises it
// little: by under 10%, or under 0.5% while it is just below the `threshold` with which it will be compared.
// A good guess at the leading right singular vector among the columns of `start` saves passes.
double estimate_norm(const Operator& M, const Operator& M_transposed, const View& start, double threshold);

}  // namespace lrme
