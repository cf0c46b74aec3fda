// Gramians over a part of the frequency or the time axis, for small matrices.
#pragma once

#include "dense/matrix.hpp"
#include "runtime/time.hpp"

namespace lrme {

// Bands, or else a horizon. In discrete time the pencil is the Cayley transform, the bands are its
// frequencies, and the horizon counts steps.
struct Interval {
  // A limited Gramian solves the Lyapunov equation with the constant term [W G] M [W G]' in place of
  // W diag(signs) W'. This is M.
  [[nodiscard]] Matrix weight(const Vector& signs) const;

  Vector edges;  // of the bands, in ascending pairs
  double horizon = infinity;
  Time time = Time::continuous;
};

// For bands G is the band_integral of W. For a horizon it is the change of W on the way there:
// exp(H T) W - W, or the same with a power.
struct SmallGramian {
  Matrix G, Y;
};

// Of x' = H x + W u, which need not be stable. Throws LRME_SINGULAR where a band holds an undamped
// eigenvalue, and LRME_UNSTABLE where the Gramian overflows before the horizon.
SmallGramian limited_gramian(const Matrix& H, const Matrix& W, const Vector& signs, const Interval& interval);

// Throws the latter for a response of this norm.
void require_no_overflow(double response);

}  // namespace lrme
