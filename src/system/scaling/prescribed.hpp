// Boundary values that an input prescribes through a penalty, or that an output reads. Kept as states, they
// give a Gramian entries of the penalty's size, whose rounding swamps all others. So the model is taken in
// the limit of an infinite penalty, where they follow the input at once. All of it is collective.
#pragma once

#include <optional>
#include <vector>

#include "system/system.hpp"

namespace lrme {

// Which of this rank's unknowns are penalised, for terms that are scaled.
std::vector<bool> penalised_unknowns(const Terms& terms, Time time);

// That limit, for the inputs B and the outputs C'. There is none unless the model is of first order, and
// these ports or an initial state need the penalised unknowns.
std::optional<Realization> with_prescribed_values(Inputs& inputs, const ModelSettings& settings,
                                                  const View& B, const View& C_transposed);

// As system_of, but in that limit where there is one.
System prescribed_system_of(Inputs& inputs, const ModelSettings& settings);

}  // namespace lrme
