#include "linsolve/multifrontal/fronts.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "lowrank/kernels/kernels.hpp"

namespace lrme {
namespace {

// For each step, the last step of its front. Steps with the same structure form a front, and a front joins
// its parent if the zeros that this stores cost less than a front of its own: Ashcraft and Grimes, "The
// influence of relaxed supernode partitions on the multifrontal method" (1989). Both allowances for zeros are
// heuristics.
std::vector<int> amalgamate(const Elimination& tree) {
  constexpr double zeros_per_front = 32;
  constexpr double zeros_per_border_row = 1;
  const int n = static_cast<int>(tree.order.size());
  std::vector<int> last(n);
  std::vector<int> pivots(n);
  for (int j = n - 1; j >= 0; --j) {
    const bool nested = tree.parent[j] == j + 1 && tree.below[j] == tree.below[j + 1] + 1;
    last[j] = nested ? last[j + 1] : j;
    ++pivots[last[j]];
  }
  std::vector<double> zeros(n);
  for (int j = 0; j < n; ++j) {
    if (last[j] != j || tree.parent[j] < 0) continue;
    const int p = last[tree.parent[j]];
    const double added = static_cast<double>(pivots[j]) * (pivots[p] + tree.below[p] - tree.below[j]);
    if (added > 0 && zeros[j] + zeros[p] + added > zeros_per_front + zeros_per_border_row * tree.below[j])
      continue;
    last[j] = p;
    pivots[p] += pivots[j];
    zeros[p] += zeros[j] + added;
  }
  for (int j = n - 1; j >= 0; --j) last[j] = last[last[j]];
  return last;
}

// Makes the fronts, and renumbers the steps so that those of a front are consecutive.
void form_fronts(FrontTree& result, const Elimination& tree) {
  const int n = static_cast<int>(tree.order.size());
  const std::vector<int> last = amalgamate(tree);
  std::vector<Front>& fronts = result.fronts;
  std::vector<int> number(n);
  int count = 0;
  for (int j = 0; j < n; ++j) number[j] = last[j] == j ? count++ : -1;
  fronts.resize(count + 1);
  result.unknowns.resize(n);
  for (int j = 0; j < n; ++j) {
    const int s = number[last[j]];
    Front& front = fronts[s];
    ++front.pivots;
    if (last[j] != j) continue;
    front.border = tree.below[j];
    fronts[s + 1].first = front.first + front.pivots;
    fronts[s + 1].border_start = front.border_start + front.border;
    if (tree.parent[j] < 0) continue;
    front.parent = number[last[tree.parent[j]]];
    front.previous_sibling = std::exchange(fronts[front.parent].last_child, s);
  }
  std::vector<int> filled(count);
  for (int j = 0; j < n; ++j) {
    const int s = number[last[j]];
    result.unknowns[fronts[s].first + filled[s]++] = tree.order[j];
  }
}

// All panels but a front's first hold whole vectors, so that the rest of the front stays aligned.
void cut_panels(FrontTree& tree) {
  tree.panels.reserve(tree.fronts.size() + tree.unknowns.size() / panel_size);
  for (Front& front : tree.fronts) {
    front.panels_start = static_cast<int>(tree.panels.size());
    const int count = (front.pivots + panel_size - 1) / panel_size;
    for (int left = count - 1, first = 0; left >= 0; --left) {
      const int usual = static_cast<int>(round_up((front.pivots + count - 1) / count, widest_vector));
      const int pivots = front.pivots - left * usual - first;
      const int rest = front.size() - first - pivots;
      tree.panels.push_back({first, pivots, rest, tree.inverse_size, tree.coupling_size});
      tree.inverse_size += pivots * pivots;
      tree.coupling_size += Index{rest} * pivots;
      first += pivots;
    }
  }
}

// Where an unknown is eliminated.
struct Home {
  int step = 0;
  int front = 0;
};

std::vector<Home> find_homes(const FrontTree& tree) {
  std::vector<Home> homes(tree.unknowns.size());
  for (int s = 0; s < tree.count(); ++s) {
    for (int j = tree.fronts[s].first; j < tree.fronts[s + 1].first; ++j) homes[tree.unknowns[j]] = {j, s};
  }
  return homes;
}

// An unknown borders the fronts on the paths from its earlier neighbours up to its own. Taking the unknowns
// step by step leaves every border sorted.
void fill_borders(FrontTree& tree, const Pattern& graph, const std::vector<Home>& homes) {
  tree.border_unknowns.resize(tree.fronts.back().border_start);
  std::vector<int> latest(tree.count(), -1);
  std::vector<int> filled(tree.count());
  for (const int unknown : tree.unknowns) {
    const int home = homes[unknown].front;
    for (const int neighbour : graph.row(unknown)) {
      for (int s = homes[neighbour].front; s < home && latest[s] != unknown; s = tree.fronts[s].parent) {
        latest[s] = unknown;
        tree.border_unknowns[tree.fronts[s].border_start + filled[s]++] = unknown;
      }
    }
  }
}

// An entry belongs to the front of whichever of its row and column comes first.
void deal_entries(FrontTree& tree, const MergedPencil& pencil, const std::vector<Home>& homes) {
  const auto for_each_entry = [&](const auto& visit) {
    for (int i = 0; i < pencil.size(); ++i) {
      for (int k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
        const Home& column = homes[pencil.columns[k]];
        if (!pencil.symmetric || homes[i].step <= column.step)
          visit(std::min(homes[i].front, column.front), i, k);
      }
    }
  };
  std::vector<int> next(tree.count() + 1);
  for_each_entry([&](int s, int, int) { ++next[s + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (int s = 0; s <= tree.count(); ++s) tree.fronts[s].entries_start = next[s];
  tree.entries.resize(next.back());
  for_each_entry([&](int s, int i, int k) {
    tree.entries[next[s]++] = {i, pencil.columns[k], pencil.values[k]};
  });
}

// Turns the unknowns of entries and of children's borders into places in the front.
void find_places(FrontTree& tree) {
  tree.border_places.resize(tree.border_unknowns.size());
  std::vector<int> place(tree.unknowns.size());
  for (int s = 0; s < tree.count(); ++s) {
    const Front& front = tree.fronts[s];
    for (int i = 0; i < front.pivots; ++i) place[tree.unknowns[front.first + i]] = i;
    for (int i = 0; i < front.border; ++i)
      place[tree.border_unknowns[front.border_start + i]] = front.pivots + i;
    for (int k = front.entries_start; k < tree.fronts[s + 1].entries_start; ++k) {
      tree.entries[k].row = place[tree.entries[k].row];
      tree.entries[k].col = place[tree.entries[k].col];
    }
    for (int c = front.last_child; c >= 0; c = tree.fronts[c].previous_sibling) {
      for (Index k = tree.fronts[c].border_start; k < tree.fronts[c + 1].border_start; ++k) {
        tree.border_places[k] = place[tree.border_unknowns[k]];
      }
    }
  }
}

}  // namespace

FrontTree::FrontTree(const MergedPencil& pencil, const Pattern& graph, const Elimination& tree)
    : symmetric(pencil.symmetric) {
  form_fronts(*this, tree);
  cut_panels(*this);
  const std::vector<Home> homes = find_homes(*this);
  fill_borders(*this, graph, homes);
  deal_entries(*this, pencil, homes);
  find_places(*this);
}

}  // namespace lrme
