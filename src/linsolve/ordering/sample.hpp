// What the factorisations of a large pencil will cost, from two small pieces of each rank's own rows. Where
// that is too much, the whole pattern need be neither gathered nor ordered.
#pragma once

#include <optional>

#include "linsolve/shifted.hpp"

namespace lrme {

// What direct solves are predicted to cost. Infinite where they do not fit.
struct DirectForecast {
  ShiftCost real{.factorize = infinity};
  ShiftCost complex{.factorize = infinity};
  double analysis = 0;  // the seconds that are still to be spent on it
  double radius = 0;    // of the graph, in edges
};

// Nothing for a pencil whose whole analysis is cheap. Collective.
std::optional<DirectForecast> forecast_direct_solves(const SparseMatrices& matrices);

}  // namespace lrme
