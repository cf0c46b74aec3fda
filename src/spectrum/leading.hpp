// The leading eigenpairs of a symmetric operator. Collective.
#pragma once

#include "lowrank/krylov.hpp"
#include "lowrank/solution_operator.hpp"

namespace lrme {

// Those of largest modulus, each as often as it occurs. Throws Breakdown if SLEPc does not find them.
LeadingPairs leading_pairs(const Operator& M, const Layout& layout, Index count);

}  // namespace lrme
