#include "shifts/registry.hpp"

#include <array>

#include "shifts/discrete/delays.hpp"
#include "shifts/guard.hpp"
#include "shifts/log.hpp"

namespace lrme {
namespace {

StrategyPtr chosen_strategy(const ShiftSettings& settings) {
  if (settings.is_automatic())
    return guarded(through_delays([settings] { return planned_shifts(settings); }));
  if (settings.strategy == nullptr) return listed_shifts(settings);
  StrategyPtr strategy = guarded(settings.strategy->make(settings));
  return settings.strategy->may_be_repeated && settings.reuse ? repeating(std::move(strategy))
                                                              : std::move(strategy);
}

}  // namespace

std::span<const StrategyInfo> strategy_table() {
  static constexpr std::array table = std::to_array<StrategyInfo>({
      {"projection", projection_shifts, true, projection_pairs, tuning::projection_window},
      {"residual-projection", residual_projection_shifts, true},
      {"residual-min", residual_minimizing_shifts, true, residual_minimizing_pairs,
       tuning::hamiltonian_window},
      {"hamiltonian", hamiltonian_shifts, true, hamiltonian_pairs},
      {"penzl", penzl_shifts, true, penzl_pairs},
      {"wachspress", wachspress_shifts, false, wachspress_pairs},
      {"single", single_shift, false},
  });
  return table;
}

std::string strategy_names() {
  std::string names = "auto";
  for (const StrategyInfo& strategy : strategy_table()) names.append(" ").append(strategy.name);
  return names;
}

StrategyPtr make_strategy(const ShiftSettings& settings) {
  return logged(chosen_strategy(settings), settings.context.log);
}

PairStrategyPtr make_pair_strategy(const ShiftSettings& settings) {
  if (settings.is_automatic()) return guarded(planned_pairs(settings));
  if (settings.strategy != nullptr && settings.strategy->make_pair != nullptr)
    return guarded(settings.strategy->make_pair(settings));
  return independent_pairs(settings);
}

}  // namespace lrme
