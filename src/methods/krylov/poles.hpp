// The adaptive poles of the rational Krylov methods: Druskin and Simoncini, "Adaptive rational Krylov
// subspaces for large-scale dynamical systems" (2011), and in bands Kuerschner, "Efficient Low-Rank Solution
// of Large-Scale Matrix Equations" (2016), section 7.3.3. Here the hull is that of the Ritz values alone,
// with no estimate of the spectrum's ends.
//
// They are written as shifts: the pole s stands for solves with F + s E.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/types.hpp"

namespace lrme {

struct KrylovPole {
  Complex shift;
  Index columns;    // that it has added to the space, together with its conjugate,
  Index dimension;  // and that the space had then
};

// The point on the boundary of the Ritz values' convex hull where shifted systems are solved worst. The
// values may belong to the space as it was before the last poles. Without values there is none.
std::optional<Complex> adaptive_pole(std::span<const Complex> ritz_values, std::span<const KrylovPole> poles,
                                     bool real);

// The next poles i w for bands of frequencies w, given by their edges: between each two poles or edges the
// point where shifted systems are solved worst, the worst of them first. Those far better served are left
// out. Without values they are the middles of the bands.
std::vector<Complex> poles_in_bands(std::span<const Complex> ritz_values, std::span<const KrylovPole> poles,
                                    std::span<const double> edges);

}  // namespace lrme
