#include "solve/plan.hpp"

#include <algorithm>

#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

using Shape = RouteFacts::Shape;

double bytes_of(Route route, const RouteFacts& facts) {
  const auto [shorter, longer] = std::minmax(facts.size[0], facts.size[1]);
  if (facts.shape != Shape::two_sided) {
    const auto n = static_cast<double>(longer);
    return (facts.is_riccati ? budget::dense_riccati_arrays : budget::dense_lyapunov_arrays) *
           sizeof(double) * n * n * facts.ranks;
  }
  const auto n = static_cast<double>(shorter + longer);
  const double arrays = facts.is_riccati ? budget::nonsymmetric_riccati_arrays : budget::sylvester_arrays;
  return arrays * sizeof(double) * n *
         (route == Route::dense ? facts.ranks * n : static_cast<double>(shorter));
}

void require_room(const MethodInfo& method, const RouteFacts& facts, const Limits& limits) {
  if (method.route == Route::low_rank || bytes_of(method.route, facts) <= limits.memory) return;
  fail(LRME_OUT_OF_MEMORY, "the ", method.name, " method needs about ", bytes_of(method.route, facts) / 1e9,
       " GB for ",
       facts.shape == Shape::two_sided ? text(facts.size[0], " x ", facts.size[1]) : text(facts.size[0]),
       " unknowns, more than the memory limit");
}

}  // namespace

void refuse_lanczos() {
  fail(LRME_UNSUPPORTED,
       "the method lanczos needs a second-order model in continuous time with symmetric M, D and K ",
       "and without U and V; only a reduction may have a band or a horizon");
}

Plan plan_for(const RouteFacts& facts, const SolveSettings& settings) {
  const Limits& limits = settings.limits;
  Plan plan{facts, limits};
  if (settings.method != nullptr) {
    if (settings.method->route == Route::lanczos) refuse_lanczos();
    require_room(*settings.method, facts, limits);
    plan.first = settings.method->route;
  }
  const auto [shorter, longer] = std::minmax(facts.size[0], facts.size[1]);
  const bool dense =
      facts.is_riccati || longer <= budget::small_size || longer <= budget::balanced_sides * shorter;
  const Route direct = dense ? Route::dense : Route::sparse_dense;
  // A named method, named shifts and a limit on the rank all ask for an iteration.
  if (!settings.is_automatic() || limits.max_rank || bytes_of(direct, facts) > limits.memory) return plan;

  const Index small = facts.shape == Shape::gramian_pair ? budget::small_gramians : budget::small_size;
  const bool direct_is_faster = dense ? longer <= (facts.is_full ? budget::full_size : small) ||
                                            budget::fewest_steps * facts.width >= longer
                                      : shorter <= budget::tiny_side;
  // A limit on the steps asks for an iteration first.
  if (direct_is_faster && !limits.max_steps) {
    plan.first = direct;
    return plan;
  }
  plan.dense_at_column_limit = dense;
  if ((dense ? longer : shorter) <= budget::moderate_size) plan.after_failure = direct;
  return plan;
}

std::optional<Route> Plan::fallback(Stop stop) const {
  if (stop == Stop::interrupted || limits.has_cut_short(stop)) return std::nullopt;
  return stop == Stop::column_limit && dense_at_column_limit ? Route::dense : after_failure;
}

std::optional<Route> Plan::fallback(const Run& run) const {
  if (is_verified_answer(run, limits.tol)) return std::nullopt;
  return fallback(run.stop);
}

Index Plan::column_limit(const Footprint& footprint, Index columns_per_step) const {
  const Index n = full_rank();
  Index useful = 0;
  if (dense_at_column_limit) {
    // A dense Riccati solve costs as much as compressing a factor of several times n columns, and a
    // projection as much as a dense solve well before its basis is complete.
    useful = footprint.kind == Footprint::Kind::basis ? n * 3 / 4 : (facts.is_riccati ? 3 : 1) * n;
  } else if (footprint.kind == Footprint::Kind::compressible) {
    // The factor, a pending one and the columns that a compression frees may each be n.
    useful = 3 * n + 2 * columns_per_step;
  } else {
    // Beyond n columns the factors are larger than the solution, which is harmless while they are small.
    useful = std::max(n + 2 * columns_per_step, budget::moderate_size);
  }
  const Index rows = facts.shape == Shape::symmetric ? facts.size[0] : facts.size[0] + facts.size[1];
  return budget::most_columns(limits, footprint.copies * rows, useful);
}

}  // namespace lrme
