// The two ways to solve a Problem.
#pragma once

#include <functional>
#include <optional>

#include "equations/guess.hpp"
#include "equations/problem.hpp"
#include "solve/result.hpp"

namespace lrme {

// Up to this size the dense route is worth its time when an iteration fails.
constexpr Index moderate_size = 2000;

struct Solution {
  Run run;
  std::optional<Factor> X;  // missing with the option feedback-only
  Block K;
  bool closed_loop_verified = false;
};

Solution solve_densely(const Problem& problem, const Options& options);

// With `dense_is_next`, it gives up without measuring its iterate as soon as low rank no longer pays.
Solution solve_in_low_rank(const Problem& problem, const Options& options, const Monitor& monitor,
                           bool dense_is_next, const Guess& guess = {});

// Whether the dense route has the memory that it needs, and whether the method auto may take it.
bool dense_fits(const Problem& problem, const Options& options);
bool dense_is_allowed(const Problem& problem, const Options& options);

// The options with which a discrete equation takes these routes. Smith's method is ADI with the one shift 0,
// and `smith_runs_in` is the method that is then given that shift.
Options for_cayley_pencil(Options options, const char* smith_runs_in);

struct Routes {
  std::function<Solution()> dense;
  std::function<Solution(bool dense_is_next)> low_rank;
};

// Takes the route that suits the problem, and the dense one where the other fails.
Solution choose_route(const Problem& problem, const Options& options, const Routes& routes);
// The same for the two routes above.
Solution solve_problem(const Problem& problem, const Options& options, const Monitor& monitor,
                       const Guess& guess = {});

// The solution as the user gets it.
Result result_for(const Problem& problem, const Options& options, const Monitor& monitor,
                  const Guess& guess = {});

}  // namespace lrme
