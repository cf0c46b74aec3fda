// The matrix sign function, which splits a spectrum at the imaginary axis by inversions alone.
#pragma once

#include <optional>

#include "dense/matrix.hpp"

namespace lrme {

// The X for which [I; X] spans the invariant subspace of the stable eigenvalues of H, if they are k in number
// and the iteration finds it accurately. On a large H this is several times as fast as an ordered Schur form.
std::optional<Matrix> stable_graph(Matrix H, Index k);

}  // namespace lrme
