// Eigenpairs of the Hamiltonian pencil of a large equation:
//   [F', B inv(R) B'; W diag(signs) W', -F] [p; q] = value [E'p; E q].
#pragma once

#include <vector>

#include "equations/owned_equation.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {

// The stable ones among about `count` near the target, by shift-and-invert, each with the half p of its
// vector.
std::vector<Eigenpair> hamiltonian_eigenpairs(const OwnedEquation& equation, Complex target, Index count);

}  // namespace lrme
