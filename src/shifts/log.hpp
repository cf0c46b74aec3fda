// The shifts that an iteration has used.
#pragma once

#include "shifts/two_sided/strategy.hpp"

namespace lrme {

// In the order of the steps, with a conjugate pair once. A symmetric equation has only side 0.
struct ShiftLog {
  Both<std::vector<Complex>> sides;
};

// The same strategy, which enters the shift of each step that it sees. The log may be null.
StrategyPtr logged(StrategyPtr strategy, std::shared_ptr<ShiftLog> log);
PairStrategyPtr logged(PairStrategyPtr strategy, std::shared_ptr<ShiftLog> log);

}  // namespace lrme
