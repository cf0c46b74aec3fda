// The last digits of a cluster's subspaces.
#pragma once

#include <optional>

#include "reduce/split/clusters.hpp"
#include "reduce/split/deflation.hpp"
#include "system/system.hpp"

namespace lrme {

struct RefinedCluster {
  Deflation own;  // of this cluster alone
  Complex point;  // beside it, where A - point E has been factorised
};

// A - point E has been factorised. There is none where the two subspaces do not belong together, or turn out
// to be stable.
std::optional<RefinedCluster> refine(const System& system, const Cluster& cluster, Complex point);

}  // namespace lrme
