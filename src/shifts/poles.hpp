// The adaptive poles of the rational Krylov methods, after Druskin and Simoncini. They are written as shifts:
// the pole s stands for solves with F + s E.
#pragma once

#include <optional>
#include <span>

#include "runtime/types.hpp"

namespace lrme {

struct Pole {
  Complex shift;
  Index columns;    // that it has added to the space, together with its conjugate,
  Index dimension;  // and that the space had then
};

// The point on the boundary of the Ritz values' convex hull where shifted systems are solved worst. The
// values may belong to the space as it was before the last poles. Without values there is none.
std::optional<Complex> adaptive_pole(std::span<const Complex> ritz_values, std::span<const Pole> poles,
                                     bool real);

}  // namespace lrme
