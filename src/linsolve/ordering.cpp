#include "linsolve/ordering.hpp"

#include <metis.h>
#include <suitesparse/amd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <new>
#include <numeric>

#include "linsolve/dissection.hpp"
#include "runtime/ledger.hpp"
#include "runtime/threads.hpp"

namespace lrme {
namespace {

std::vector<int> minimum_degree(const Pattern& graph) {
  std::vector<int> order(graph.size());
  const int no_edges = 0;
  const int* columns = graph.columns.empty() ? &no_edges : graph.columns.data();
  if (amd_order(graph.size(), graph.starts.data(), columns, order.data(), nullptr, nullptr) < AMD_OK) {
    throw std::bad_alloc();
  }
  return order;
}

// METIS seeds and draws from rand(), and puts two signal handlers back without their flags.
class HostStateGuard {
 public:
  HostStateGuard() : host_random_(initstate(1, random_.data(), random_.size())) {
    sigaction(SIGABRT, nullptr, &on_abort_);
    sigaction(SIGTERM, nullptr, &on_terminate_);
  }
  HostStateGuard(const HostStateGuard&) = delete;
  HostStateGuard& operator=(const HostStateGuard&) = delete;
  ~HostStateGuard() {
    sigaction(SIGABRT, &on_abort_, nullptr);
    sigaction(SIGTERM, &on_terminate_, nullptr);
    setstate(host_random_);
  }

 private:
  alignas(int) std::array<char, 128> random_{};
  char* host_random_;
  struct sigaction on_abort_ {};
  struct sigaction on_terminate_ {};
};

std::vector<int> metis_dissection(const Pattern& graph) {
  idx_t n = graph.size();
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  std::vector<idx_t> columns(graph.columns.begin(), graph.columns.end());
  std::vector<idx_t> order(n);
  std::vector<idx_t> inverse(n);
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  const HostStateGuard guard;
  if (METIS_NodeND(&n, starts.data(), columns.data(), nullptr, options.data(), order.data(),
                   inverse.data()) != METIS_OK) {
    throw std::bad_alloc();
  }
  return {order.begin(), order.end()};
}

// Whether the band about the diagonal is so full that no other order can fill in much less.
bool is_banded(const Pattern& graph) {
  return Index{bandwidths(graph).upper} * graph.size() <= graph.entries();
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

// The time of a typical run of 8 factorisations and 50 solves, as far as the order decides it.
double run_seconds(const Elimination& tree, bool symmetric) {
  const double weight = symmetric ? 1 : 4;  // LU with mostly complex shifts
  return 8 * nominal_seconds(weight * tree.updates, 0) +
         50 * nominal_seconds(0, 8 * (1 + weight) * tree.entries);
}

}  // namespace

Elimination choose_ordering(const MergedPencil& pencil, const Pattern& graph) {
  const auto evaluate = [&](std::vector<int> order) {
    return eliminate(graph, postpone_constraints(pencil, graph, std::move(order)));
  };
  if (is_banded(graph)) return evaluate(towards_middle(graph.size()));

  const auto seconds = [&](const Elimination& tree) { return run_seconds(tree, pencil.symmetric); };
  std::array<Elimination, 2> cheap;
  parallel_for(
      2, [&](Index k) { cheap[k] = evaluate(k == 0 ? minimum_degree(graph) : level_dissection(graph)); });
  // On meshes, METIS leaves about these shares of what minimum degree does. Its time is serial, so counts
  // twice.
  const Elimination hoped{{}, {}, {}, 0.7 * cheap[0].entries, 0.35 * cheap[0].updates};
  const double metis_seconds = 2 * (7e-6 * graph.size() + 4e-7 * graph.entries());
  Elimination best = std::move(*std::ranges::min_element(cheap, {}, seconds));
  if (seconds(hoped) + metis_seconds < seconds(best)) {
    Elimination other = evaluate(metis_dissection(graph));
    if (seconds(other) < seconds(best)) best = std::move(other);
  }
  return best;
}

}  // namespace lrme
