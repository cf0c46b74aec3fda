// A solution that is known by its sweeps, in the user's unknowns.
#pragma once

#include "lowrank/solution_operator.hpp"
#include "solve/full_weight/sweeps.hpp"
#include "system/realization.hpp"

namespace lrme {

SolutionOperatorPtr swept_operator(Realization model, std::shared_ptr<const AdiSweeps> X);

}  // namespace lrme
