// A serial direct solver on several ranks. Each holds the whole pencil and its factors, and solves for its
// share of the columns.
#pragma once

#include "linsolve/direct/direct.hpp"

namespace lrme {

// Whether the memory limit lets every rank hold all of a distributed pencil with its analysis, and factors
// with the fill of this tree. Collective.
bool can_replicate(const MergedPencil& pencil, const Elimination& tree = {});

// For blocks whose rows have this layout. Collective, like all that the solver and its factors do.
std::unique_ptr<DirectSolver> make_replicated(const Layout& layout, std::unique_ptr<DirectSolver> serial);

}  // namespace lrme
