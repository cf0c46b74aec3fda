// Why factored ADI does not converge: eigenvalues of the two sides that add up to zero, or nearly.
#pragma once

#include <optional>

#include "lowrank/factor_pair.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

struct Overlap {
  Both<Complex> values;
  bool exact = false;  // to working precision; otherwise to three digits
};

// Looks among the eigenvalues that make up most of a residual W0 W1' that has grown or will not fall.
std::optional<Overlap> find_overlap(const Both<PencilPtr>& pencils, const Both<View>& W);

}  // namespace lrme
