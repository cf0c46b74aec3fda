// Which route an equation takes first, and which follows where that fails. It depends on sizes, and on no
// entry.
#pragma once

#include <functional>
#include <optional>

#include "solve/run.hpp"
#include "solve/settings.hpp"

namespace lrme {

struct RouteFacts {
  enum class Shape { symmetric, gramian_pair, two_sided };

  Shape shape;
  Both<Index> size;  // of the solution
  Index width;       // of the constant term's factor
  bool is_riccati = false;
  int ranks = 1;
  bool is_full = false;  // the matrices have few zeros
};

// How an iteration holds its columns.
struct Footprint {
  enum class Kind {
    compressible,
    growing,  // a factor that must stay as it is
    basis,    // of a projection
  };

  Kind kind = Kind::compressible;
  Index copies = 1;  // its memory, as a multiple of its columns
};

struct Plan {
  // The direct route that follows an iteration which has stopped like this without an answer, if any.
  [[nodiscard]] std::optional<Route> fallback(Stop stop) const;
  // The same for a run that has been measured. A closed loop that is not verified counts as no answer.
  [[nodiscard]] std::optional<Route> fallback(const Run& run) const;
  [[nodiscard]] Index column_limit(const Footprint& footprint, Index columns_per_step) const;
  [[nodiscard]] Index full_rank() const { return std::min(facts.size[0], facts.size[1]); }

  RouteFacts facts;
  Limits limits;
  Route first = Route::low_rank;
  bool dense_at_column_limit = false;
  std::optional<Route> after_failure = {};
};

// Throws LRME_OUT_OF_MEMORY for a direct method that is named and does not fit.
Plan plan_for(const RouteFacts& facts, const SolveSettings& settings);

// Where the method lanczos is named for a model or an equation that it does not take.
[[noreturn]] void refuse_lanczos();

// Solves by the first route and, where that fails, by the fallback. A solution has a field `run`.
template <class Solution>
Solution take_routes(const Plan& plan, const std::function<Solution(Route)>& solve) {
  Run abandoned;
  {
    Solution first = solve(plan.first);
    if (!plan.fallback(first.run)) return first;
    abandoned = std::move(first.run);
  }
  Solution second = solve(plan.fallback(abandoned).value());
  if (!second.run.is_direct) return second;
  second.run.unclear_mode = abandoned.unclear_mode;
  second.run.steps = abandoned.steps;
  second.run.history = abandoned.history;
  return second;
}

}  // namespace lrme
