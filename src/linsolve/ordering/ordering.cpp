#include "linsolve/ordering/ordering.hpp"

#include <suitesparse/amd.h>

#include <algorithm>
#include <new>
#include <numeric>

#include "linsolve/cost_model.hpp"
#include "linsolve/ordering/dissection.hpp"
#include "linsolve/ordering/known.hpp"
#include "runtime/features.hpp"
#include "runtime/ledger.hpp"
#include "runtime/threads.hpp"

namespace lrme {
namespace {

// Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm" (1996).
std::vector<int> minimum_degree(const Pattern& graph) {
  std::vector<int> order(graph.size());
  const int no_edges = 0;
  const int* columns = graph.columns.empty() ? &no_edges : graph.columns.data();
  if (amd_order(graph.size(), graph.starts.data(), columns, order.data(), nullptr, nullptr) < AMD_OK) {
    throw std::bad_alloc();
  }
  return order;
}

// Whether the band about the diagonal is so full that no other order can fill in much less.
bool is_banded(const Pattern& graph) {
  return Index{bandwidths(graph).upper} * graph.size() <= graph.entries();
}

// Whether most vertices have the neighbours of the vertex before them, moved on by one.
bool is_stencil(const Pattern& graph) {
  int repeats = 0;
  for (int i = 1; i < graph.size(); ++i) {
    repeats +=
        std::ranges::equal(graph.row(i - 1), graph.row(i), [](int a, int b) { return a + 1 == b; }) ? 1 : 0;
  }
  return repeats > graph.size() / 2;
}

// From both ends of a band towards its middle, which gives two threads a half each.
std::vector<int> towards_middle(int n) {
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::reverse(order.begin() + n / 2, order.end());
  return order;
}

// Moves each unknown without a diagonal entry behind all its neighbours that have one. In a saddle-point
// matrix with a definite block, no leading block is then singular unless the matrix is.
std::vector<int> postpone_constraints(const Pattern& pencil, const Pattern& graph, std::vector<int> order) {
  std::vector<bool> constraint(order.size());
  for (int i = 0; i < graph.size(); ++i) constraint[i] = lacks_diagonal(pencil, i);
  if (std::ranges::count(constraint, true) == 0) return order;
  std::vector<int> key = inverse_permutation(order);
  for (int i = 0; i < graph.size(); ++i) {
    if (!constraint[i]) continue;
    for (const int j : graph.row(i)) key[i] = constraint[j] ? key[i] : std::max(key[i], key[j]);
  }
  std::ranges::stable_sort(order, {}, [&](int i) { return std::pair<int, bool>(key[i], constraint[i]); });
  return order;
}

// The time of a typical run, as far as the order decides it.
double run_seconds(const Elimination& tree, bool symmetric) {
  const double weight = symmetric ? 1 : 4;  // LU with mostly complex shifts
  return cost_model::factorizations_per_run * nominal_seconds(weight * tree.updates, 0) +
         cost_model::solves_per_run * nominal_seconds(0, 8 * (1 + weight) * tree.entries);
}

// The totals that are expected of a dissection.
Elimination expected_after(const Elimination& by_degree) {
  return {{},
          {},
          {},
          cost_model::dissection_entries * by_degree.entries,
          cost_model::dissection_updates * by_degree.updates};
}

Elimination best_ordering(const MergedPencil& pencil, const Pattern& graph) {
  const auto evaluate = [&](std::vector<int> order) {
    return eliminate(graph, postpone_constraints(pencil, graph, std::move(order)));
  };
  if (is_banded(graph)) return evaluate(towards_middle(graph.size()));

  const auto seconds = [&](const Elimination& tree) { return run_seconds(tree, pencil.symmetric); };
  Elimination best;
  Elimination by_levels;
  const bool stencil = is_stencil(graph);
  parallel_for(stencil ? 2 : 1, [&](Index task) {
    (task == 0 ? best : by_levels) = evaluate(task == 0 ? minimum_degree(graph) : level_dissection(graph));
  });
  // A dissection is serial, so its time counts twice.
  const double expected = seconds(expected_after(best));
  const auto repays = [&](cost_model::OrderingSeconds time) {
    return expected + 2 * (time.per_vertex * graph.size() + time.per_edge * graph.entries()) < seconds(best);
  };
  const auto consider = [&](Elimination other) {
    if (seconds(other) < seconds(best)) best = std::move(other);
  };
  if (stencil) consider(std::move(by_levels));
  if (!stencil && repays(cost_model::level_dissection_seconds)) consider(evaluate(level_dissection(graph)));
  if constexpr (LRME_HAS_METIS) {
    if (repays(cost_model::metis_seconds)) consider(evaluate(metis_dissection(graph)));
  }
  return best;
}

}  // namespace

Elimination expected_from_dissection(const MergedPencil& pencil) {
  const Pattern graph = adjacency(pencil);
  const std::vector<int> order = minimum_degree(graph);
  const std::vector<int> postponed = postpone_constraints(pencil, graph, order);
  // Postponed constraints widen the separators, which takes away what a dissection gains.
  return postponed == order ? expected_after(eliminate(graph, order)) : eliminate(graph, postponed);
}

Elimination choose_ordering(const MergedPencil& pencil, const Pattern& graph) {
  return KnownOrders::of(pencil, [&] { return best_ordering(pencil, graph); });
}

}  // namespace lrme
