// The test problems of the Sylvester and the nonsymmetric Riccati equation. The first is from Kuerschner,
// "Efficient low-rank solution of large-scale matrix equations" (2016), the others from Benner, Kuerschner
// and Saak, "Low-rank Newton-ADI methods for large nonsymmetric algebraic Riccati equations" (2016).
#pragma once

#include "io/model.hpp"

namespace lrme::models {

// Two convection-diffusion operators, on k^2 and (9k/11)^2 points.
NamedArrays sylvester_fdm(Index k);
// An M-matrix problem with cyclic bidiagonal matrices of orders n and 2n/3.
NamedArrays nare_cyclic(Index n);
// Neutron transport with n quadrature nodes: an M-matrix problem whose matrices are diagonal plus rank one.
NamedArrays nare_transport(Index n);
// Two convection-diffusion operators, on k^2 and (9k/11)^2 points.
NamedArrays nare_fdm(Index k);

}  // namespace lrme::models
