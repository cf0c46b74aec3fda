// The shift strategies that a user can name. The choices of the option shifts follow from this table.
#pragma once

#include <span>
#include <string>

#include "shifts/two_sided/strategy.hpp"

namespace lrme {

struct StrategyInfo {
  const char* name;
  StrategyPtr (*make)(const ShiftSettings&);
  bool may_be_repeated;
  PairStrategyPtr (*make_pair)(const ShiftSettings&) =
      nullptr;  // without it, the two sides choose independently
  // For a strategy that can serve both sides of dual ADI at once, its default window; otherwise 0.
  Index joint_window = 0;
};

std::span<const StrategyInfo> strategy_table();

// "auto" and their names, separated by spaces.
std::string strategy_names();

}  // namespace lrme
