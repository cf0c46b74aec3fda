// How all low-rank routes spend the tolerance and the memory.
#pragma once

#include <algorithm>

#include "runtime/ledger.hpp"
#include "runtime/options.hpp"

namespace lrme {

// Where an iteration stops. The margin leaves room for rounding and for compression.
inline double target_residual(const Options& options) { return std::max(0.8 * options.tol, epsilon / 10); }

// What compression may add to this relative residual.
inline double unused_tolerance(const Options& options, double residual) {
  return std::max(0.9 * options.tol - residual, 0.0);
}

// For factors with this many rows in all. They get half of the memory, and factorisations the rest.
inline Index most_columns(const Options& options, Index rows, Index useful) {
  const auto affordable = static_cast<Index>(options.memory_bytes() / 2 / static_cast<double>(8 * rows));
  return std::min({affordable, useful, options.max_rank > 0 ? options.max_rank : useful});
}

// Whether a compression at the limit has left room to go on.
inline bool has_made_room(Index before, Index after) { return before > 0 && 10 * after <= 9 * before; }

// For a last compression that takes these nominal seconds.
inline bool compression_pays(const Options& options, double seconds) {
  if (options.compress != "auto") return options.compress == "always";
  constexpr double unnoticed = 0.02;
  return seconds < unnoticed + 0.1 * nominal_seconds_spent();
}

}  // namespace lrme
