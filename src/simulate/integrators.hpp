// The three ways to a response. Each refers to its system and its settings, and all of it is collective.
#pragma once

#include "simulate/signal.hpp"
#include "solve/settings.hpp"
#include "system/system.hpp"

namespace lrme {

// By the exponential of the whole model, for signals with these times.
Integrator dense_integrator(const System& system, const Vector& times);
// By rational Krylov spaces, to the tolerance.
Integrator krylov_integrator(const System& system, const SolveSettings& settings);
// In discrete time, for signals whose times count the steps.
Integrator recurrence(const System& system, const SolveSettings& settings);

}  // namespace lrme
