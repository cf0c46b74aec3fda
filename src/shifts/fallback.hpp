// Two strategies, of which one takes over when the other stagnates.
#pragma once

#include "shifts/strategy.hpp"

namespace lrme {

// The planner takes whatever reduces the residual's norm soonest. On a pencil that is far from normal, such
// as a stiff structure's, the norm must rise before it can fall, and only shifts at eigenvalues get past
// that.
StrategyPtr with_fallback(StrategyPtr first, StrategyPtr second);

}  // namespace lrme
