// Most fronts have only a few pivots, and handing their rows from one to the next would cost a solve more
// than its arithmetic. So a solve works on clusters: consecutive fronts that share one array of rows, which
// holds the pivots of them all, and then the border of the last one, the root.
#pragma once

#include "linsolve/multifrontal/fronts.hpp"

namespace lrme {

struct FrontCluster {
  int first_front = 0;
  int root = 0;
  int first = 0;  // the step of the first pivot
  int pivots = 0;
  int parent = -1;
  int last_child = -1;
  int previous_sibling = -1;
};

struct ClusterTree {
  explicit ClusterTree(const FrontTree& tree);

  std::vector<FrontCluster> clusters;  // in postorder; each front but a root has a single panel
  std::vector<int> border_rows;        // like border_places, but in the array of the parent's cluster
};

}  // namespace lrme
