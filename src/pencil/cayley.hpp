// Discrete time as continuous time. With Ac = (A - E) / sqrt(2) and Ec = (A + E) / sqrt(2),
//   A X A' - E X E' = Ac X Ec' + Ec X Ac',
// and the unit disc of (A, E) is the left half plane of (Ac, Ec).
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// (Ac, Ec). It shares the analysis and the cached factorisations of (A, E).
PencilPtr cayley(const PencilPtr& base);

// The shift s, but for a Cayley pencil so far from the unit circle that it cannot take an eigenvalue on the
// circle for a stable one.
Complex within_reach(const Pencil& pencil, Complex s);

// The eigenvalue of (Ac, Ec) that belongs to the eigenvalue z of (A, E), and the way back.
Complex to_half_plane(Complex z);
Complex to_disc(Complex s);

// An eigenvalue of this pencil as the user knows it: that of a Cayley pencil goes back to the disc.
inline Complex users_eigenvalue(const Pencil& pencil, Complex value) {
  return pencil.traits().time == Time::discrete ? to_disc(value) : value;
}

}  // namespace lrme
