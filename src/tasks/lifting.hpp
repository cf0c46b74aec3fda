// The bases of a reduced model of first order, and the way from its states back to the model's.
#pragma once

#include "reduce/reducer.hpp"
#include "tasks/result.hpp"

namespace lrme {

// Adds TL, TR, N and Nd, for x = TR z + N u + Nd [u'; u''; ...]. Where the reduced model has the system's
// steady state, N gives the lifted state that too.
void add_bases(Result& result, const Reduction& reduction, const System& system, const Inputs& inputs,
               bool is_steady, const Reducer& reducer);

}  // namespace lrme
