// An eigenvalue, judged by the entries that its vectors touch. The norm of a finite-element matrix belongs to
// its stiffest element, and says nothing about how far rounding moves a slow mode.
#pragma once

#include <optional>

#include "pencil/pencil.hpp"

namespace lrme {

enum class Standing {
  stable,
  marginal,  // on the imaginary axis, to working precision
  unstable,
  unclear,  // rounding moves it too far to tell
};

// An eigenvalue with Im >= 0.
struct Mode {
  Complex value;
  Standing standing;
  Block U;          // an orthonormal basis of its real eigenspace
  Block left = {};  // that of the transposed pencil; without columns unless it has been examined
};

// Refines an approximate eigenvalue and both its vectors by the inverse iteration, with one factorisation.
// Its uncertainty is then (eps |y|'(|A| + |value| |E|) |x| + |y|'|A x - value E x|) / |y'E x|. There is none
// where every shift near it is singular.
std::optional<Mode> examine(Pencil& pencil, Complex value, const View& U);

// |y|'|x|, where each row of a block counts with its norm.
double moduli_product(const View& y, const View& x);

}  // namespace lrme
