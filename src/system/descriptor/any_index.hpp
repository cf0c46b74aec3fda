// Descriptor systems of any index and any pattern, on one rank.
#pragma once

#include "system/descriptor/minor.hpp"
#include "system/realization.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {

// A regular pencil of first order.
struct WholePencil {
  PencilPtr pencil;
  CsrPtr A, E;
  // E, less any rows that only define an unknown as the derivative of another, and that no other equation
  // reads.
  CsrPtr dynamic;
};

// The states z of x are given by E11 z = E(I, :) x, where E11 = E(I, K) is `minor`, a largest invertible
// block of the dynamic rows. T z is P_r times the vector with z at K.
Realization any_index_system(const WholePencil& whole, Minor minor, Time time,
                             const LinearSolverSettings& linear_solver);

}  // namespace lrme
