// The orderings.
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <numeric>
#include <set>
#include <thread>

#include "layers/linsolve_matrices.hpp"
#include "linsolve/ordering/dissection.hpp"
#include "linsolve/ordering/ordering.hpp"
#include "support/testing.hpp"

using namespace lrme;

namespace {

MergedPencil merged(Index n, const Triplets& entries) {
  return merge(csr_from_triplets(n, n, entries), csr_identity(n), false);
}

// The entries below the diagonal in each column of L, by eliminating on sets of neighbours.
std::vector<int> fill_by_sets(const Pattern& graph, const std::vector<int>& order) {
  const std::vector<int> step = inverse_permutation(order);
  std::vector<std::set<int>> later(order.size());
  std::vector<int> counts;
  for (int j = 0; j < graph.size(); ++j) {
    for (const int neighbour : graph.row(order[j])) {
      if (step[neighbour] > j) later[j].insert(step[neighbour]);
    }
    counts.push_back(static_cast<int>(later[j].size()));
    if (!later[j].empty()) later[*later[j].begin()].insert(std::next(later[j].begin()), later[j].end());
  }
  return counts;
}

}  // namespace

TEST(predicted_fill_is_that_of_elimination) {
  for (const Triplets& entries : {grid(12, 2, 0), scattered(144, 200, 5)}) {
    const Pattern graph = adjacency(merged(144, entries));
    std::vector<int> vertices(144);
    std::iota(vertices.begin(), vertices.end(), 0);
    for (const std::vector<int>& order : {vertices, level_dissection(graph)}) {
      const Elimination tree = eliminate(graph, order);
      assert_true(std::ranges::is_permutation(tree.order, vertices));
      assert_true(tree.below == fill_by_sets(graph, tree.order));
      assert_true(std::ranges::is_permutation(tree.below, fill_by_sets(graph, order)));
    }
  }
}

// Straight cuts of a k x k grid fill in about 7.75 k^2 log2(k) entries, and diagonal cuts half of that.
TEST(a_grid_fills_in_as_little_as_nested_dissection_promises) {
  const MergedPencil pencil = merged(128 * 128, grid(128, 2, 0));
  assert_below(choose_ordering(pencil, adjacency(pencil)).entries, 0.5 * 7.75 * 128 * 128 * 7);
}

TEST(metis_repeats_and_leaves_the_random_numbers_of_the_host) {
  const Pattern graph = adjacency(merged(1000, grid(10, 3, 0)));
  std::srand(5);
  const std::vector<int> expected{std::rand(), std::rand()};
  std::srand(5);
  const std::vector<int> order = metis_dissection(graph);
  assert_int_equal(std::rand(), expected[0]);
  assert_true(metis_dissection(graph) == order);
  assert_int_equal(std::rand(), expected[1]);
}

TEST(sigterm_reaches_the_host_while_metis_runs) {
  const Pattern graph = adjacency(merged(27000, grid(30, 3, 0)));
  const std::vector<int> undisturbed = metis_dissection(graph);
  static std::atomic<int> received = 0;
  struct sigaction counting {};
  struct sigaction before {};
  counting.sa_handler = [](int) { ++received; };
  sigaction(SIGTERM, &counting, &before);
  constexpr int signals = 3;
  std::atomic<bool> sent = false;
  const std::jthread sender([&] {
    for (int i = 0; i < signals; ++i) {
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      kill(getpid(), SIGTERM);
      for (int wait = 0; received == i && wait < 10000; ++wait)
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    sent = true;
  });
  bool same = true;
  while (!sent) same = metis_dissection(graph) == undisturbed && same;
  sigaction(SIGTERM, &before, nullptr);
  assert_int_equal(received, signals);
  assert_true(same);
}
