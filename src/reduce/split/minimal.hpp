// The part of a cluster of modes that both the inputs and the outputs see.
#pragma once

#include "reduce/model.hpp"
#include "reduce/split/refinement.hpp"

namespace lrme {

struct VisiblePart {
  ReducedModel model;  // with its bases, and without a feedthrough
  double rounding;     // in its A
};

VisiblePart visible_part(const System& system, const RefinedCluster& cluster);

}  // namespace lrme
