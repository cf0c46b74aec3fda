#include "linsolve/multifrontal/clusters.hpp"

#include <algorithm>
#include <utility>

namespace lrme {
namespace {

// Tuned: the rows of a narrow block then stay in the first cache.
constexpr int most_pivots = 512;
// A larger front is a root, so that threads can share it.
constexpr int largest_member = 256;

// From the last front to the first. A subtree that would fit in a cluster is not cut.
std::vector<FrontCluster> form_clusters(const FrontTree& tree) {
  std::vector<int> in_subtree(tree.count());
  for (int s = 0; s < tree.count(); ++s) {
    in_subtree[s] += tree.fronts[s].pivots;
    if (tree.fronts[s].parent >= 0) in_subtree[tree.fronts[s].parent] += in_subtree[s];
  }
  const auto can_join = [&](int s, const FrontCluster& cluster) {
    const Front& front = tree.fronts[s];
    const int pivots = in_subtree[s] <= most_pivots ? in_subtree[s] : front.pivots;
    return front.parent >= 0 && front.parent <= cluster.root && front.pivots <= panel_size &&
           front.size() <= largest_member && cluster.pivots + pivots <= most_pivots;
  };
  std::vector<FrontCluster> clusters;
  for (int s = tree.count() - 1; s >= 0; --s) {
    if (clusters.empty() || !can_join(s, clusters.back())) clusters.push_back({.root = s});
    clusters.back().first_front = s;
    clusters.back().first = tree.fronts[s].first;
    clusters.back().pivots += tree.fronts[s].pivots;
  }
  std::ranges::reverse(clusters);
  return clusters;
}

}  // namespace

ClusterTree::ClusterTree(const FrontTree& tree)
    : clusters(form_clusters(tree)), border_rows(tree.border_places.size()) {
  std::vector<int> cluster_of(tree.count());
  for (int c = 0; c < std::ssize(clusters); ++c)
    std::fill(&cluster_of[clusters[c].first_front], &cluster_of[clusters[c].root] + 1, c);
  for (int c = 0; c < std::ssize(clusters); ++c) {
    const int parent = tree.fronts[clusters[c].root].parent;
    if (parent < 0) continue;
    clusters[c].parent = cluster_of[parent];
    clusters[c].previous_sibling = std::exchange(clusters[cluster_of[parent]].last_child, c);
  }
  for (int s = tree.count() - 1; s >= 0; --s) {
    const int p = tree.fronts[s].parent;
    if (p < 0) continue;
    const Front& parent = tree.fronts[p];
    const FrontCluster& cluster = clusters[cluster_of[p]];
    for (Index k = tree.fronts[s].border_start; k < tree.fronts[s + 1].border_start; ++k) {
      const int place = tree.border_places[k];
      border_rows[k] = place < parent.pivots || p == cluster.root
                           ? parent.first - cluster.first + place
                           : border_rows[parent.border_start + place - parent.pivots];
    }
  }
}

}  // namespace lrme
