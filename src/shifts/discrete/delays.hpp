// Shifts for a discrete model that may have delays.
#pragma once

#include "shifts/strategy.hpp"

namespace lrme {

// The shift 0 of the disc takes a pulse through a delay in as many steps as the rank needs, and factorises
// only E. Any other shift smears the pulse, and slows a part of it down. Steps commute, so each delay gets
// its steps when the residual is found in it, and a strategy from `make` chooses all the others.
StrategyPtr through_delays(std::function<StrategyPtr()> make);

}  // namespace lrme
