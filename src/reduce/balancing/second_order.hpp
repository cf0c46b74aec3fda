// Balanced truncation that keeps the form M q'' + D q' + K q = B u, y = Cp q + Cv q'. Benner, Kuerschner and
// Saak, "An improved numerical method for balanced truncation for symmetric second-order systems" (2013).
#pragma once

#include "reduce/balancing/balancing.hpp"

namespace lrme {

// Whether the inputs are forces, and the second half of the state is the derivative of the first.
bool has_second_order_form(const System& system);

// Balances the positions or the velocities of the model with those of its adjoint. That has no bound, and
// need not keep stability.
Balancing second_order_balancing(const System& system, Balancing first_order, Both<bool> takes_velocity);

// From the projection of that balancing.
SecondOrderModel second_order_model(const System& system, const ReducedModel& projected);

}  // namespace lrme
