// A small model of the two-sided residual equation, on which pairs of shifts can be tried at no cost.
#pragma once

#include <optional>

#include "shifts/planned/surrogate.hpp"
#include "shifts/two_sided/strategy.hpp"

namespace lrme {

class PairSurrogate {
 public:
  explicit PairSurrogate(Index window) : spaces_{SketchedSpace(window), SketchedSpace(window)} {}

  void observe(const Both<View>& U, Index steps);

  // The modes of the two closed loops that the residual equation leads to, unless the residual has vanished.
  std::optional<Both<ResidualModes>> modes(const PairResidualEquation& equation);

 private:
  Both<SketchedSpace> spaces_;
};

}  // namespace lrme
