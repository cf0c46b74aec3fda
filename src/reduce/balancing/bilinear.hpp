// Balanced truncation of a bilinear model: Benner and Damm, "Lyapunov equations, energy functionals, and
// model order reduction of bilinear and stochastic systems" (2011). Twice the sum of the dropped values
// bounds no error.
#pragma once

#include "reduce/reducer.hpp"
#include "system/coupling.hpp"

namespace lrme {

// N is in the states of the reducer's system. The result has its bases.
Reduction truncate_bilinear(Reducer& reducer, const Couplings& N, ReductionSettings reduction);

// TL'Nk TR.
Matrix projected(const Coupling& Nk, const ReducedModel& model);

}  // namespace lrme
