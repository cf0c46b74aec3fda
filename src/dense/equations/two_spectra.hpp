// Linear equations that ask for no stability, but only that two spectra keep apart.
#pragma once

#include <array>

#include "dense/matrix.hpp"
#include "runtime/error.hpp"
#include "runtime/time.hpp"

namespace lrme {

// The refusal of a Sylvester equation, for callers that have written another equation as one.
struct SpectraMeet : Error {
  SpectraMeet(Complex first, Complex second)
      : Error(LRME_SINGULAR,
              text("the spectra overlap: the eigenvalue ", first, " of (A, E) and the eigenvalue ", second,
                   " of (A2, E2) add up to zero, to working precision")),
        values{first, second} {}

  std::array<Complex, 2> values;
};

// What dense_lyapunov or dense_stein solves, for a pencil that need not be stable. Throws SpectraMeet, whose
// first value has its mirror image in the spectrum too.
Matrix dense_indefinite(Time time, const Matrix& A, const Matrix& E, const Matrix& W, Matrix* error);

}  // namespace lrme
