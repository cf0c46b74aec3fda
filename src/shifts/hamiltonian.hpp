#pragma once

#include <optional>

#include "shifts/window.hpp"

namespace lrme {

// The residual Hamiltonian shift of a projected equation, if its Hamiltonian has a stable eigenvalue.
std::optional<Complex> hamiltonian_shift(const ProjectedEquation& small);

}  // namespace lrme
