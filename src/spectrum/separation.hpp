// A circle between the spectrum of one pencil and minus that of another, where no vertical line will do:
// infinite eigenvalues lie on every line, and one spectrum may surround the other. It rests on Ritz values,
// so it guides shifts and proves nothing.
#pragma once

#include <optional>

#include "lowrank/factor_pair.hpp"
#include "pencil/moebius.hpp"

namespace lrme {

// A map that takes the first spectrum to the left half plane, as its mirror image does the second. Nothing if
// the spectra need none, or if no such circle is found.
std::optional<Moebius> separating_map(const Both<PencilPtr>& pencils);

// About the largest modulus of an eigenvalue; infinite for a singular E.
double spectral_radius(Pencil& pencil);

}  // namespace lrme
