#include "solve/plan.hpp"

#include <array>

#include "support/testing.hpp"

using namespace lrme;

namespace {

using Shape = RouteFacts::Shape;
constexpr std::optional<Route> none;
constexpr double plenty = 1e12;  // bytes

SolveSettings within(double memory) { return {.limits = {.tol = 1e-10, .memory = memory}}; }

RouteFacts square(Index n, Index width = 1) { return {Shape::symmetric, {n, n}, width}; }

Run ended(Stop stop, double residual, ClosedLoop closed_loop = ClosedLoop::none) {
  return {.method = "any", .stop = stop, .accuracy = {residual, residual}, .closed_loop = closed_loop};
}

}  // namespace

TEST(sizes_decide_the_first_route_and_the_fallbacks) {
  struct Row {
    RouteFacts facts;
    Route first;
    std::optional<Route> at_column_limit, after_stall;
  };
  const std::array rows{
      Row{square(128), Route::dense, none, none},
      Row{square(129), Route::low_rank, Route::dense, Route::dense},
      Row{square(3000, 300), Route::dense, none, none},
      Row{square(2001), Route::low_rank, Route::dense, none},
      Row{square(1000000), Route::low_rank, none, none},
      Row{{Shape::symmetric, {1000, 1000}, 1, false, 1, true}, Route::dense, none, none},
      Row{{Shape::gramian_pair, {400, 400}, 1}, Route::dense, none, none},
      Row{{Shape::gramian_pair, {401, 401}, 1}, Route::low_rank, Route::dense, Route::dense},
      Row{{Shape::two_sided, {128, 5}, 1}, Route::dense, none, none},
      Row{{Shape::two_sided, {32, 50000}, 1}, Route::sparse_dense, none, none},
      Row{{Shape::two_sided, {50000, 33}, 1}, Route::low_rank, Route::sparse_dense, Route::sparse_dense},
      Row{{Shape::two_sided, {3000, 2500}, 1}, Route::low_rank, Route::dense, none},
      Row{{Shape::two_sided, {1000, 10}, 1, true}, Route::low_rank, Route::dense, Route::dense},
  };
  for (const Row& row : rows) {
    const Plan plan = plan_for(row.facts, within(plenty));
    assert_true(plan.first == row.first);
    assert_true(plan.fallback(Stop::column_limit) == row.at_column_limit);
    assert_true(plan.fallback(Stop::stalled) == row.after_stall);
    assert_true(plan.fallback(Stop::interrupted) == none);
  }
}

TEST(a_choice_of_method_shifts_or_rank_asks_for_an_iteration_alone) {
  std::array settings{within(plenty), within(plenty), within(plenty), within(1e4)};
  settings[0].method = &first_method(solves::lyap);
  settings[1].shifts.list = {-1};
  settings[2].limits.max_rank = 50;
  for (const SolveSettings& chosen : settings) {
    const Plan plan = plan_for(square(100), chosen);
    assert_true(plan.first == Route::low_rank);
    assert_true(plan.fallback(Stop::column_limit) == none && plan.fallback(Stop::stalled) == none);
  }
}

TEST(a_limit_on_the_steps_asks_for_an_iteration_first_and_is_kept) {
  SolveSettings settings = within(plenty);
  settings.limits.max_steps = 5;
  const Plan plan = plan_for(square(100), settings);
  assert_true(plan.first == Route::low_rank);
  assert_true(plan.fallback(Stop::step_limit) == none && plan.fallback(Stop::stalled) == Route::dense);
  assert_true(plan_for(square(500), within(plenty)).fallback(Stop::step_limit) == Route::dense);
}

TEST(only_a_verified_answer_ends_the_routes) {
  const Plan plan = plan_for(square(500), within(plenty));
  assert_true(plan.fallback(ended(Stop::reached, 1e-11)) == none);
  assert_true(plan.fallback(ended(Stop::reached, 1e-11, ClosedLoop::verified)) == none);
  assert_true(plan.fallback(ended(Stop::reached, 1e-11, ClosedLoop::unverified)) == Route::dense);
  assert_true(plan.fallback(ended(Stop::reached, 1e-6)) == Route::dense);
}

TEST(the_columns_stay_within_the_memory_and_the_rank) {
  SolveSettings settings = within(1.6e9);
  assert_int_equal(plan_for(square(1000000), settings).column_limit({}, 1), 100);
  assert_int_equal(plan_for(square(1000000), settings).column_limit({.copies = 4}, 1), 25);
  assert_int_equal(plan_for(square(500), settings).column_limit({}, 1), 500);
  settings.limits.max_rank = 7;
  assert_int_equal(plan_for(square(500), settings).column_limit({}, 1), 7);
}
