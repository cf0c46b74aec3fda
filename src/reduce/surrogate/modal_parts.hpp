// A small model as the sum of its modes.
#pragma once

#include <vector>

#include "reduce/model.hpp"

namespace lrme {

// The part of a model that belongs to one pole and its conjugate, or to a multiple one.
struct ModalPart {
  Complex pole;  // with Im >= 0
  // The norm of its residue over its distance from the boundary of stability, which is the height of its
  // resonance.
  double dominance;
  Matrix A, B, C;  // W'A V, W'B and C V
  Matrix V, W;
};

// The most dominant first. A multiple pole keeps only as many states as its inputs and outputs can tell
// apart.
std::vector<ModalPart> modal_parts(const ReducedModel& model, Time time);

}  // namespace lrme
