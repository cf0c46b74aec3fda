// Any shift gives a valid step, and a poor one only a slow step. So a numerical failure while a shift is
// chosen never ends a solve: that step takes the fallback shift, and the strategy is asked again for the
// next.
#pragma once

#include <optional>
#include <type_traits>

#include "runtime/singular.hpp"
#include "shifts/two_sided/strategy.hpp"

namespace lrme {

// What `choose` returns, or nothing if it meets a singular matrix, an overflow or a LAPACK routine that does
// not converge. Other failures pass, such as those of a callback, of MPI or of the memory.
template <class Choose>
std::optional<std::invoke_result_t<Choose>> unless_breakdown(Choose choose) {
  try {
    return unless_singular(choose);
  } catch (const Breakdown&) {
    return std::nullopt;
  }
}

// The same strategy, with the fallback in place of a breakdown or of a shift that is not finite.
StrategyPtr guarded(StrategyPtr strategy);
PairStrategyPtr guarded(PairStrategyPtr strategy);

}  // namespace lrme
