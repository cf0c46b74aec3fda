// The poles nearest to a target, from the eigenvalues 1 / (pole - s) of inv(A - s E) E.
#pragma once

#include "spectrum/pole.hpp"

namespace lrme {

// `finite` projects on the states that belong to poles, and is null if all do. There are fewer poles than
// requested if the pencil has no more, or if the list is not complete.
//
// By SLEPc's Krylov-Schur method. It sees one vector of a multiple pole, so it starts again beside the poles
// that it has found, until that shows no nearer one.
Poles nearest_poles(Pencil& pencil, const Operator& finite, const PoleRequest& request);

// From all eigenvalues of the whole matrix, which also gives the rightmost.
Poles dense_poles(Pencil& pencil, const Operator& finite, const PoleRequest& request);

}  // namespace lrme
