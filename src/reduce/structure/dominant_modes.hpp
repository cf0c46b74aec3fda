// Modal truncation that keeps the form M, D, K. The last few positions are no modes, but the static
// deflections of all that are dropped: Dickens, Nakagawa and Wittbrodt, "A critique of mode acceleration and
// modal truncation augmentation methods for modal response analysis" (1997).
#pragma once

#include "reduce/reduction.hpp"
#include "solve/lanczos/projection.hpp"

namespace lrme {

// Of the projected system, in whose states the bases are. It keeps the rigid-body modes, and then those with
// the highest resonances. The bound is the largest error against the projected system.
Reduction dominant_modes(const System& system, const LanczosSpace& space, const ReductionSettings& reduction);

}  // namespace lrme
